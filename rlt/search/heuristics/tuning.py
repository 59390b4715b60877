"""The tolerances and limits of the best point and the search for one."""

NEAR_ZERO = 1e-2  # an objective smaller than this counts as this in a relative gap, so 1e-4 becomes an absolute 1e-6
AT_BOUND = 1e-11  # what local search leaves between a variable and its bound, in a range of 1
NEAR_BOUND = 1e-9  # relative: what an LP's allowance leaves there, which large terms turn into a miss
LEAST_GAP = 1e-9  # floating point cannot prove less

HEURISTIC_SHARE, SHARE_WITHOUT_A_POINT = 0.06, 0.4  # of all the work
EARLY_WORK = 2e4  # before the first LP, and again at the root
STEP_TIME = 0.3  # of the time that is left: on a large program one search for a point must leave some for the bound
NEARLY = 1e-5  # of a row's terms: a point that misses none by more is moved onto them, whatever the schedule says
OFF_CENTRE = 0.85  # where to start in a range that holds 0, since its middle is often a saddle point
MILP_NODES = 100  # only a point is wanted of this MILP, and most are found near its root
MILP_SHARE, MILP_WITHOUT_A_POINT = 0.15, 0.5  # of all the work, for neighbourhoods
FIRST_MILP = 1e5  # work before the first: a search that is shorter needs none

# A bound is rounded up to a value of the objective only if it passes the last by these shares of a step and of itself.
PAST_A_STEP, PAST_A_VALUE = 1e-2, 2e-6  # the second is more than a MILP solver's word can be off

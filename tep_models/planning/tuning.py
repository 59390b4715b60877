"""The tolerances and limits of planning."""

NEGLIGIBLE = 1e-5  # of H's largest entry: a smaller term is replaced by its upper bound, to keep the row well scaled

CUT_SHARE = 0.3  # of the time, for cuts before the MILP is first solved

LAST_CHECK_SECONDS = 0.7  # a plan found at the time limit is still checked
CAUSE_SECONDS = 20.0  # for why there is no plan, without a time limit

TRIALS = 12  # routes tried for each one that is added
PATIENCE = {"dc": 20, "ac": 3}  # exchanges without a gain, for each circuit of the best plan; AC ones cost far more
MOST_REMOVED = 4  # corridors in one exchange
DETOUR = 1.03  # exchanges go on from a plan that costs this much of the best, to get out of a local minimum
OVERSHOOT = 1.25  # an exchange is given up at this much of the best cost; pruning seldom wins back more

LONGEST_ROUTE = 4  # a transformer at each end of two lines

GAP = 1e-6  # relative: the MILP solver's own, so a cost this close to the bound has met it
RELAXATION_SHARE, EXCHANGE_SHARE = 0.15, 0.4  # of the time that is left; closing the gap gets the rest
FIRST_PLAN_SECONDS = 30.0  # a nonlinear model needs the relaxed plan only as a start
NEAR_MISSES = 16  # plans refuted before the first MILP; more make it larger without saving it a round
NEAR_MISS_SHARE = 0.2  # of the time, for those
BOUND_SHARE = 0.95  # the rest is kept for the last plan that the MILP proposes
SPARE_SHARE = 0.2  # for a plan to fall back on, before an exact MILP that may find none in time
STATES_A_ROUND = 3  # outages or scenarios that join the MILP for each plan of its that fails
UNPROVED_ROUNDS = 3  # without a better plan, once a dispatch that is not proved cheapest holds the bound

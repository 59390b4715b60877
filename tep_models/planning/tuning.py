"""The tolerances and limits of planning."""

NEGLIGIBLE = 1e-5  # of H's largest entry: a smaller term is replaced by its upper bound, to keep the row well scaled

CUT_SHARE = 0.3  # of the time, for cuts before the MILP is first solved

LAST_CHECK_SECONDS = 0.7  # a plan found at the time limit is still checked
CAUSE_SECONDS = 20.0  # for why there is no plan, without a time limit

LEAST_GAIN = {"dc": 1e-4, "ac": 0.02}  # of the violation, for a circuit to count: AC trials are no more precise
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
FIRST_SHARE = 0.5  # for a first plan: it is quick but on a large grid, where the MILP finds none in time
MANY_BUSES = 60  # from which AC trials and a MILP's search for a first plan take too long, and flow columns pay
TRIAL_SHARE = 0.15  # for closing a study's gap before any exchanges, which a small grid does not need
STATES_A_ROUND = 3  # outages or scenarios that join the MILP for each plan of its that fails
UNPROVED_ROUNDS = 3  # without a better plan, once a dispatch that is not proved cheapest holds the bound
COARSE_SHARE, COARSE_GAP = 0.4, 0.005  # of the time, for the bound from all outages; and as far as it is worth proving
COARSE_ROWS = 30  # that join that bound's MILP in a round: each makes it slower
COARSE_PATIENCE = 3  # rounds without a gain
FAINT = 1e-4  # pu: a smaller effect on a flow gets no term of its own

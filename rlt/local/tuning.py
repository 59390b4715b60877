"""The tolerances and limits of local search."""

DENSE_SIZE = 60  # free variables up to which SciPy's dense SQP is faster than the sparse interior point method
SQP_ITERATIONS = 80  # a descent that needs more is crawling, and a new start is the better use of time
FARTHEST = 1e9  # a search that runs away is stopped here

ELASTIC_STEPS = 60  # a search that converges takes a tenth of these
FIRST_RADIUS, LEAST_RADIUS = 0.2, 1e-8  # of the trust region, relative to the start's size or to 1
STEP_PRICE = 1e-4  # picks the shortest of equally good steps, without which the linearisation never settles
SATISFIED = 1e-6  # ten times what the LP solver allows itself

INTERIOR_ITERATIONS = 200  # nearly every run that converges does so within these
INTERIOR_EVALUATIONS, SQP_EVALUATIONS = 500, 200  # a run that needs more spends them on line searches that go nowhere
STILL, STILL_ITERATIONS = 1e-9, 5  # it stops when the scaled objective and violation move less than this in so many
RELAXED = 1e-8  # by which Uno widens each scaled inequality; unscaled, that can be more than a point may miss it by
LEAST_BASE = 1e-12  # a power is taken of no less, so that its derivatives stay finite

FLIPS = 5  # for each binary, without a better point: a new start is then the better use of time
TENURE = 10  # the most steps for which a flip is not taken back, drawn anew each time so that no cycle lasts
PRICE_STEP = 1.1  # by which a missed constraint gets dearer at each flip, and all get cheaper at a feasible point

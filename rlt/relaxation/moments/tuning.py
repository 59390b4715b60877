"""The tolerances and limits of the semidefinite relaxations."""

LARGEST_GRAM = 3000  # of a matrix whose eigenvalues are computed only a few times

LARGEST_BASIS = 240  # of a block whose eigenvalues are computed at each iteration: order 4 in 20 variables
MOST_ENTRIES = 300_000  # of all the blocks together
MOST_PAIRS = 2_000_000  # of monomials that are looked up, to split blocks that are too large

MOST_REFINED = 3e6  # the cubes of the blocks' orders, summed: the entries of a Gauss-Newton step's Jacobian
CLAIMED = 1e-6  # of the objective's largest coefficient: a solver's value may be off by this much
AIMED = 0.8  # of the way from the wanted bound to a known point: the proof loses some, and there the sum is singular
OVERSHOT = 3  # times the gap that is asked for: a value further above a known point is not refined
FLAT = 1e-4  # a variance below this, in a variable of size 1, is the solver's tolerance
MARGIN = 3  # cliques around those that are widened, through which a change of the minimiser dies away
NEGLIGIBLE = 1e-9  # of the objective's largest coefficient: a block that weighs less gives no cut

LARGEST_CONVEX = 2000  # variables that quadratic terms connect: their eigenvalues take a few seconds
CONVEX = 1e-10  # with a unit diagonal, an eigenvalue this near 0 counts as 0. The gate decides what that costs
CONVEX_TOLERANCE = 1e-10  # tighter than the solver's default, since a gap near 0 is an absolute 1e-6

# For `tighten`, in about microseconds. A MILP's integers soon overtake a bound that knows little of them.
MOST_WORK, MOST_WORK_IN_MILP = 2e7, 3e5
SMALLEST_SCALE = 1e-18  # of a variable that propagation pins to 0: in smaller units its stated bounds would overflow

"""The tolerances and limits of running and scaling for a solver."""

NEARLY = 1e-6  # an LP solution that only just misses HiGHS's tolerances is kept; its multipliers are checked anyway

# The largest coefficient is brought into this range and otherwise left alone, as is the meaning of a tolerance on it.
ROW_RANGE, COST_RANGE = (2.0**-2, 2.0**12), (1.0, 2.0**20)
BALANCING_PASSES = 8  # geometric scaling has settled by then, to within a power of two

SIMPLEX_NONZEROS = 5_000  # up to here the simplex is as fast as any
VERTEX_NONZEROS = 50_000  # up to here a vertex, which is more often an exact point, is worth its time
RETRIED_NONZEROS = 100_000  # a larger LP gets only one second try
BRIEF_NONZEROS = 300_000  # the faster first-order solver cannot be interrupted, so it gets only brief runs
FIRST_ORDER_ITERATIONS = 2_000  # enough where the method suits; where it does not, this costs a fraction of the next
CYCLING = 20  # iterations for each row and column, past which a second try is stuck

TALL = 2  # rows for each column, from which they are added only when missed
LAZY_ITERATIONS = 10  # for each column: an LP that needs more is degenerate, and better off in the interior
LAZY_MISSED, LAZY_REACH = 1e-7, 1e9  # the solver's own tolerance, and where an open column is held meanwhile

REPORT_SECONDS = 0.01  # between reports of a bound: HiGHS offers thousands a second
GRACE_SECONDS = 0.7  # for the work to end by itself, which gives the better answer
POLL_SECONDS = 0.05  # Ctrl-C is noticed within this
EXIT_SECONDS = 10  # waited at exit for a late thread, which could crash in a library that is being unloaded

REFINEMENTS = 30  # Gauss-Newton steps: at a singular solution each divides the residue by about four
IDLE_REFINEMENTS = 4  # so many that do not halve it show that there is no solution nearby
LEAST_DAMPING = 1e-15  # below which their normal equations are rounding
SPLITTING_TOLERANCE = 1e-8  # the gate loses about a thousand times this
SPLITTING_ITERATIONS = 2_000  # where the method suits, it needs a few hundred

# Of alternating directions.
OVERSTEP = 1.6  # the usual over-relaxation (Eckstein and Bertsekas, 1992)
ROW_STEPS = 4  # on the rows' multipliers, in each step: together they take about as long as its eigenvalues
POWER_STEPS = 6  # for the length of those steps, which converge up to twice the right one
DEPENDENT = 1e-8  # a smaller singular value, of equalities of length 1, is rounding
AT_REST = 1e-5  # a residual below this is the rounding of single precision

"""The tolerances and limits of the gate."""

from fractions import Fraction

AGREEMENT = 3e-7  # relative: a proved bound this close to the solver's value is that value
CLOSE = 1e-4  # relative: if no try agrees, one this close still counts as solved
CONTRADICTED = 1e-6  # relative: a solver's bound this far past a known point is its mistake

UNCLEAR = 1e-7  # relative to its terms: a reduced cost this small may change sign when the multipliers are corrected
MOST_ENCLOSED = 2e10  # columns squared times rows, since the correction is dense: a few seconds

FEASIBLE = 1e-6  # how far a point may miss a constraint; of one whose terms are below 1, this share of them
EVALUATION = 1e-14  # relative to a row's terms, the doubt in its floating-point value; within that it is taken exactly
COMPOSED = 100  # times that, where its variables are functions of others and so are rounded too
LAST_PLACES = 1e-15  # an equality may also be missed by what moving each variable this much, relatively, would mend
MOST_ALLOWED = 1e-3  # but by no more than this, or any equality would hold far enough out
ATTAINED = 1e-6  # relative: a feasible point this close to the bound is called exact
ROUGH = 1e-9  # relative to a row's terms: what a solver's point may miss it by
NUDGES = 4  # of a point that misses an inequality only by its own rounding

RAY_NOISE = 1e-11  # of a solver's direction in the unit box
NEARBY = Fraction(1, 10**5)  # relative: how far a point that misses a constraint is taken to be from one that does not

MOST_ENTRIES = 200_000  # of the rows with a multiplier: a few seconds in fractions
TAKEN = 1 - 2.0**-30  # of a reduced cost: what is left keeps its sign, whatever rounding did
MOST_COMPLETED = 100_000  # terms formed in completing squares

SQUARES_MARGIN = 1e-7  # by which a sum with weights of length 1 is negative: no point is feasible even to a tolerance
EIGENVALUE_ERROR = 1e-12  # relative to the sizes of the terms

WORD_SPREAD = 1e6  # between the coefficients of one row, and between the costs: the inverse of the solvers' tolerance
# A solver errs where the optimum is barely feasible and the numbers are uneven. So with a larger spread than this, or
# in a program that is itself far from 1, each row is widened by ten times its tolerance.
EVEN, WIDENING = 1e4, 1e-5
CANCELLING = 1e-12  # of the objective's terms: what the solver's bound may be off by where they cancel
SLIGHT = 1e-5  # of the largest coefficient: a smaller one whose term stays below this is moved into the side
WORD_LARGEST = 1e7  # term, side or column of the scaled MILP: its rounding stays far below the solvers' tolerance
WORD_TOLERANCE, FINEST = 1e-6, 1e-9  # HiGHS's own on a MILP's rows and columns, and the least that it copes with
DEAR = 10  # times the bound: a continuous column that costs more turns that tolerance into an error
WORD_NARROWEST = 1e-4  # bounds of a column, which those tolerances would blur

# What is tried in turn to make a Gram matrix definite, as a share of its largest term in the box.
RAISES = (0.0, *(10.0 ** (power / 2) for power in range(-36, 1)))

PLANE_WEIGHT = 1e3  # of an equality among squares that add up to 1: nearly exact, and still well conditioned

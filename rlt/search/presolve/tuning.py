"""The tolerances and limits of presolve."""

# A monomial has a column for each divisor, so one with more than the first of these is split by new variables; and
# with more than the next, if the products of bounds would still have more than so many non-zeros.
MOST_DIVISORS, MOST_NONZEROS = (256, 64, 16), 3e6
HIGHEST_DEGREE = 24  # a higher power is split too: its bound products have binomials too large for an LP
SMALL = 2.0**-10  # a variable or a constraint that stays below this is scaled up, since tolerances are absolute
FAR = 1e4  # times its width: a box further than this from 0 is moved there

# Data typed to ten digits can make redundant equalities contradict each other by this much, relative to their terms.
# Points there pass the feasibility check, so no node may be dropped for so small a contradiction.
DATA_PRECISION = 1e-9

ROUNDS = 4  # one step opens the way for another, but later rounds rarely find anything
STEADY = 1e-3  # the least pivot, relative to the largest coefficient of its equality
MOST_COMPLETED = 50  # free variables whose squares are completed: the fractions grow with each

LARGEST_ELLIPSOID = 1500  # variables; its matrix is inverted
# With a unit diagonal and eigenvalues of this much for each variable, rounding moves a radius by far less than WIDENED.
LEAST_EIGENVALUE, WIDENED = 1e-10, 1.001
WIDEST_LEVEL = 1e9  # a box from a level set that is wider than this is worse for an LP than none
MOST_FACTORED = 32  # variables times degree, of the highest terms that SymPy is asked to factor: it has no time limit
MOST_REEXPANDED = 1e6  # products of terms, in multiplying out the squares that were kept: about a second

MOST_CLEARED = 100_000  # products of terms, in multiplying a constraint by its denominator
LONG_PRODUCT = 3  # variables in a product of powers, from which logarithms bound it better than products of bounds

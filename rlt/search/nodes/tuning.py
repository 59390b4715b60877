"""The tolerances and limits of one node."""

from rlt.search.nodes.patience import Patience

PATIENCE = Patience(100, 3, 0.1), Patience(10, 1, 0.07)  # of cutting: without a warm start, and with one
MOST_LAYOUTS = 32  # kept at once; there is one for each pattern of open sides, and so usually only one
CROWDED = 1.5  # rows for each column, past which slack ones are dropped between rounds
UNBOUNDED_ROUNDS = 40  # of cutting an unbounded LP, before splitting is left to bound it

PRODUCT_NONZEROS = 400_000  # of the products with constraints, whose data each node computes
PRODUCT_DEPTH = 2  # a constraint times one bound: times more, the rows are so dense that they cost more than they gain
MOST_GROWTH = 4  # of the table, by completing equalities

# Listing the points that linear equalities allow is given up past these sizes, which take a fraction of a second.
MOST_ASSIGNED, MOST_LISTED_BYTES, MOST_TERM_VALUES = 200, 4e7, 3e8
ENUMERATION_CHUNK = 2**17  # values of monomials held at once

# A row whose rounding error passes this share of what is left of its terms in the box is shifted in exact arithmetic.
CANCELLED = 1e-7
NARROW = 1e-3  # of 1 and of its distance from 0: a linear variable with less room is mapped like a nonlinear one

MANY_COLUMNS = 300  # from which even a warm start takes many
WHOLE_POOL = 150  # rows: a pool no larger than this is loaded whole
FEW_CONSTRAINTS = 30  # up to this many are never dropped
INTERRUPTIBLE = 20_000  # non-zeros: a larger LP can take long enough that Ctrl-C should stop it midway
SLACK = 1e-6  # a row with more room than this is dropped before the children inherit it
IDLE_DUAL = 1e-3  # of the largest: what a constraint counts for in branching when its dual is zero
CYCLING = 50  # iterations for each row and column, past which the simplex is stuck

SPREAD = 1e7  # between the numbers of one row: the inverse of the solver's tolerance
ROUGH = 1e-8  # a rounding error in a row that approaches that tolerance

ROOT_ENUMERATION, NODE_ENUMERATION = 2**24, 2**18  # values worth computing, in place of a search and of one LP
PASSES, PASS_WORK = 12, 2e5  # of tightening by optimisation at one node, and the most work in each
ROOT_TIGHTENING = 1e5  # a root whose LP took more work than this goes without, unless it has few variables
WORTH_ANOTHER_PASS = 0.15  # the share of the gap that a pass must close
TIGHTENING_SHARE = 0.7  # of all the work, if every pass closed the whole gap

AT_BOUND = 1e-3  # of the range: a variable seen this close to a bound cannot have it improved by much
SAFETY = 1e-12  # relative; far above the rounding of mapping a narrowed side back to the program's units

LARGEST_LATTICE = 100  # variables; lists of points grow exponentially, and settle few programs of over 60
BEAMS = (100, 3_000, 100_000)  # partial points kept in each try, the nearest first: the last takes some seconds
DISTANCE_ERROR = 1e-6  # relative: what a distance in a reduced basis may be off by
LOVASZ = 0.99  # the usual strength of a reduction

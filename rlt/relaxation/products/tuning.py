"""The tolerances and limits of choosing and forming products."""

# What it may spend, in non-zeros: up to the program's degree, a fraction of a second of LP; above it, where the user
# has asked for more, some tens of seconds.
BUDGET, BUDGET_ON_REQUEST = 50_000, 1_000_000

CHUNK = 2**18  # candidates looked at in one go
ORDERINGS = 3  # of the monomials; in each, a product's leading monomial is that of its factors' leading monomials

# networkx takes quadratic time to recognise a chordal graph, and far longer to find a minimal extension.
MOST_TO_RECOGNISE, MOST_TO_MINIMISE = 300, 40

CANCELLING = 16  # a row this much smaller than its terms has more error than a safe bound's own margin covers

SAME = 1e-14  # coefficients this close, relatively, differ only by the rounding of forming them
SAME_HASH = 1e-12  # of random combinations; what they find is then compared entry by entry

MOST_DIVISORS = 256  # a monomial with more is tested against directly, rather than having them all listed

LEVEL_ALLOWANCE = 3  # a lower level of products, which the next replaces, may be this much larger than the result
QUICK = 1e7  # products of constraints are multiplied out to be judged, so their allowance stops growing here

MAX_NONZEROS = 50_000_000  # about 1 GB of memory to build, and already far more than an LP solver can handle

"""The tolerances and limits of reading a program into arrays."""

from fractions import Fraction

# A bound this close to an integer, or to the opposite bound, was meant to be it: 0.3 / 0.1 is not quite 3.
SLIP = Fraction(1, 10**9)
STEEP = 100  # a constraint with a larger slope would turn that slip into a miss, so it gets a smaller one

FINEST_LATTICE = 10**9  # steps to the largest coefficient; a finer one is only the rounding of decimals
LATTICE_SLIP = Fraction(1, 10**5)  # of a step: a side this close to the lattice was meant to be on it

SAFETY = 1e-12  # relative widening of each derived bound, against rounding
WORTHWHILE = 0.02  # of a variable's range: another round follows a round that gained this much
HUGE = 1e100  # bounds that grow with each round, as in a contradiction, stop here and do not overflow

MOST_SIGNS = 4  # k absolute values in a constraint make 2^k rows; past this, each gets a variable instead
MOST_PIECES = 4096  # of a weight's Bernstein form that are looked at to prove its sign
PLAIN_DENOMINATOR = 10_000  # an exponent that rounds to the same float as such a fraction was meant to be it

# A row's powers of sums keep their variables where multiplying out gives so many times their terms, and over a few.
# Integers may have more: multiplied out, their products are listed or linearised exactly.
SMALLER, FEW_TERMS, FEW_WHOLE_TERMS = 4, 1000, 20_000
MOST_EXPANSION = 2e7  # products of terms in one row's powers: several seconds

# An argument that cancels to less than this share of its terms is evaluated exactly: of a power always, and of another
# function where those terms are so large that their rounding could show beside the tolerance.
LOST, HARMLESS_TERMS = 1e-3, 1e4
NEAR_DOMAIN, DOMAIN_STEPS = 1e-6, 8  # how far, and how often, a point is moved into the domains of its roots
TANGENTS = 5  # of each function, in a relaxation without cuts

MODERATE = 1e100  # no quotient of two numbers within this and its inverse leaves the range of floating point

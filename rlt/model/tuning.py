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

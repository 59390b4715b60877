import random
from fractions import Fraction
from itertools import combinations
from math import gcd, inf, nextafter

import pytest
import sympy as sp

from rlt.algebra.elimination import has_whole_solution
from rlt.algebra.rounding import above, below


def divisor(matrix, size):
    rows, columns = (list(combinations(range(count), size)) for count in matrix.shape)
    return gcd(*(int(matrix.extract(list(some), list(others)).det()) for some in rows for others in columns))


@pytest.mark.parametrize("seed", range(40))
def test_whole_solutions_agree_with_hegers_theorem(seed):
    """A·x = b has one if and only if b changes neither the rank nor the greatest common divisor of the minors."""
    rng = random.Random(seed)
    both = sp.Matrix([[rng.randint(-4, 4) for _ in range(4)] for _ in range(rng.randint(1, 3))])
    A, rank = both[:, :3], both.rank()
    equations = [({j: int(a) for j, a in enumerate(row[:3]) if a}, int(row[3])) for row in both.tolist()]
    assert has_whole_solution(equations, lambda: True) == (A.rank() == rank and divisor(A, rank) == divisor(both, rank))


@pytest.mark.parametrize("value", [Fraction(1, 3), Fraction(-1, 10), 2**53 + 1, Fraction(1, 10**400), -(10**400)])
def test_rounding_outwards_gives_the_two_neighbours(value):
    assert below(value) < value < above(value) == nextafter(below(value), inf)

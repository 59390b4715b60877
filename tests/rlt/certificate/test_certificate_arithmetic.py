"""The checker's arithmetic against evaluation at points, and the spelling of its numbers."""

import math
import random
from fractions import Fraction

import pytest

from rlt.algebra.rounding import below
from rlt.certificate.check.exact import Budget, Polynomial, least, sum_of_products
from rlt.certificate.prove import numerals


def fraction(rng):
    return Fraction(rng.randint(-9, 9), rng.randint(1, 6))


def polynomial(rng):
    return Polynomial.of({tuple(sorted(rng.choices(range(3), k=rng.randint(0, 4)))): fraction(rng) for _ in range(3)})


def value(polynomial, point):
    return sum(c * math.prod(point[v] for v in monomial) for monomial, c in polynomial.terms().items())


def test_a_sum_of_products_has_the_value_of_its_parts():
    rng = random.Random(0)
    for _ in range(100):
        factors, point = [polynomial(rng) for _ in range(3)], [fraction(rng) for _ in range(3)]
        products = [(rng.choices(range(3), k=rng.randint(0, 3)), fraction(rng)) for _ in range(6)]
        expected = sum(weight * math.prod(value(factors[k], point) for k in keys) for keys, weight in products)
        assert value(sum_of_products(products, factors.__getitem__, Budget(math.inf)), point) == expected


def test_no_point_of_a_box_is_below_the_least_value():
    rng, finite = random.Random(1), 0
    for _ in range(1500):
        ends = [sorted([fraction(rng), fraction(rng)]) if rng.random() < 0.7 else [0, 1] for _ in range(3)]
        box = [(-math.inf if rng.random() < 0.1 else a, math.inf if rng.random() < 0.1 else b) for a, b in ends]
        bound = least(sample := polynomial(rng), box, Budget(math.inf))
        finite += bound > -math.inf
        for _ in range(4):
            point = [min(max(rng.choice([-99, 0, 99, fraction(rng)]), low), high) for low, high in box]
            assert value(sample, point) >= bound
    assert finite > 700


@pytest.mark.parametrize(
    "number", [0, -7, Fraction(1, 3), Fraction(-1, 10), Fraction(0.1), Fraction(1, 10**1200), -(10**400)]
)
def test_numbers_are_spelled_exactly_and_rounded_down(number):
    assert Fraction(numerals.spelled(number)) == number
    assert number - abs(number) / Fraction(10**14) <= numerals.rounded_down(number) <= number
    assert below(number) <= number < math.nextafter(below(number), math.inf)

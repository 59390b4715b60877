"""The checker's arithmetic: polynomials with rational coefficients, and their least value over a box.

Nothing here rounds. The only floats are ±inf, which stand for open sides and are never added to anything.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from math import inf, lcm
from typing import TypeVar

Rational = int | Fraction
Extended = Rational | float  # or ±inf
Interval = tuple[Extended, Extended]
Monomial = tuple[int, ...]  # sorted variable numbers, repeated for powers
Key = TypeVar("Key", bound=Hashable)

LONG_BITS = 1024  # multiplying numbers of this length costs about as much as handling one term
LONG_DEGREE = 16  # and so does merging monomials of this degree
FRACTION_STEPS = 4  # and a step in fractions costs this many


class TooCostly(Exception):
    """A certificate asks for far more arithmetic than its length can justify."""


@dataclass
class Budget:
    """The steps that are left, so that a few bytes cannot ask for hours. It has no part in what is proved."""

    steps: float

    def spend(self, steps: float) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise TooCostly


@dataclass(frozen=True)
class Polynomial:
    """Whole coefficients over one positive denominator, which is many times faster than a Fraction for each."""

    numerators: dict[Monomial, int]
    denominator: int = 1

    @classmethod
    def of(cls, terms: Mapping[Monomial, Rational]) -> "Polynomial":
        common = lcm(*(value.denominator for value in terms.values()))
        return cls({m: value.numerator * (common // value.denominator) for m, value in terms.items() if value}, common)

    def terms(self) -> dict[Monomial, Fraction]:
        return {monomial: Fraction(value, self.denominator) for monomial, value in self.numerators.items()}

    def reduced(self, binaries: Container[int]) -> "Polynomial":
        """With x for each power of a binary x."""
        result: dict[Monomial, int] = defaultdict(int)
        for m, value in self.numerators.items():
            result[tuple([v for k, v in enumerate(m) if not (k and v == m[k - 1] and v in binaries)])] += value
        return Polynomial({m: value for m, value in result.items() if value}, self.denominator)

    def __abs__(self) -> "Polynomial":
        return Polynomial({monomial: abs(value) for monomial, value in self.numerators.items()}, self.denominator)

    def __neg__(self) -> "Polynomial":
        return Polynomial({monomial: -value for monomial, value in self.numerators.items()}, self.denominator)

    def cost(self) -> float:
        bits = max(map(int.bit_length, self.numerators.values()), default=0) + self.denominator.bit_length()
        degree = max(map(len, self.numerators), default=0)
        return (len(self.numerators) or 1) * (1 + bits / LONG_BITS + degree / LONG_DEGREE)


def total(parts: Sequence[Polynomial], budget: Budget) -> Polynomial:
    if len(parts) == 1:
        return parts[0]
    common = 1
    for part in parts:
        common = lcm(common, part.denominator)
        budget.spend(part.cost() * (1 + common.bit_length() / LONG_BITS) ** 2)
    result: dict[Monomial, int] = defaultdict(int)
    for part in parts:
        ratio = common // part.denominator
        for monomial, value in part.numerators.items():
            result[monomial] += value * ratio
    return Polynomial({monomial: value for monomial, value in result.items() if value}, common)


def times(left: Polynomial, right: Polynomial, budget: Budget) -> Polynomial:
    budget.spend(FRACTION_STEPS + left.cost() * right.cost())
    result: dict[Monomial, int] = defaultdict(int)
    for first, a in left.numerators.items():
        for second, b in right.numerators.items():
            result[tuple(sorted(first + second)) if first else second] += a * b
    return Polynomial({m: value for m, value in result.items() if value}, left.denominator * right.denominator)


def sum_of_products(
    products: Iterable[tuple[Sequence[Key], Rational]], factor: Callable[[Key], Polynomial], budget: Budget
) -> Polynomial:
    """Σ weight·factor(k1)·factor(k2)·…, by Horner's rule: products that begin alike share that multiplication."""
    parts, rests = [], defaultdict(list)
    for keys, weight in products:
        if keys:
            rests[keys[0]].append((keys[1:], weight))
        elif weight:
            parts.append(Polynomial({(): weight.numerator}, weight.denominator))
    for key, rest in rests.items():
        parts.append(times(factor(key), sum_of_products(rest, factor, budget), budget))
    return total(parts, budget)


def least(polynomial: Polynomial, box: Sequence[Interval], budget: Budget) -> Extended:
    """A lower bound over the box: the sum of the least value of each term."""
    result: Rational = 0
    budget.spend(polynomial.cost())
    for monomial, value in polynomial.numerators.items():
        end = monomial_range(monomial, box, budget)[value < 0]
        if isinstance(end, float):
            return -inf
        if end:
            result += value * end
            budget.spend(fraction_steps(result))
    return Fraction(result, polynomial.denominator)


def monomial_range(monomial: Monomial, box: Sequence[Interval], budget: Budget) -> Interval:
    low: Extended = 1
    high: Extended = 1
    for variable, run in groupby(monomial):
        (first, last), exponent = box[variable], len(list(run))
        if first == 0 and last == 1 and low == 0:  # the common case, which changes nothing
            continue
        bits = _bits(low) + _bits(high) + exponent * (_bits(first) + _bits(last))
        budget.spend(FRACTION_STEPS + (bits / LONG_BITS) ** 2)
        ends = [first**exponent, last**exponent] + [0] * (exponent % 2 == 0 and first < 0 < last)
        corners = [product(side, end) for side in (low, high) for end in ends]
        low, high = min(corners), max(corners)
    return low, high


def product(a: Extended, b: Extended) -> Extended:
    """Zero times an open side is zero, since every point of a box is finite."""
    if a == 0 or b == 0:
        return 0
    if isinstance(a, float) or isinstance(b, float):
        return inf if (a > 0) == (b > 0) else -inf
    return a * b


def quotient(value: Extended, offset: Rational, divisor: Rational) -> Extended:
    """(value - offset) / divisor, as an int where it is whole."""
    if isinstance(value, float):
        return product(value, divisor)
    result = value if offset == 0 and divisor == 1 else Fraction(value - offset) / divisor
    return result.numerator if result.denominator == 1 else result


def fraction_steps(*values: Extended) -> float:
    return FRACTION_STEPS + (sum(map(_bits, values)) / LONG_BITS) ** 2


def _bits(value: Extended) -> int:
    return 0 if isinstance(value, float) else value.numerator.bit_length() + value.denominator.bit_length()

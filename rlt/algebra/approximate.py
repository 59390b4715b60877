"""Irrational constants and very long sums, as fractions that know how far they may be from the truth."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Context, Decimal
from fractions import Fraction
from itertools import accumulate
from math import isqrt, lcm
from typing import Any, TypeVar

DIGITS = 40  # kept of an irrational constant such as π
LONGEST_SUM = 14_000  # binary digits of a denominator: no certificate holds more, and each addition takes their square

Key = TypeVar("Key")


class Approximate(Fraction):
    """Within `radius` of a real number. Sums and products keep that promise; to all else it is a plain fraction."""

    __slots__ = ("radius",)
    radius: Fraction

    def __new__(cls, centre: int | Fraction, radius: Fraction) -> "Approximate":
        number = super().__new__(cls, centre)
        number.radius = radius
        return number

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, int | Fraction):
            return Fraction(self) + other
        return Approximate(Fraction(self) + Fraction(other), self.radius + getattr(other, "radius", 0))

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, int | Fraction):
            return Fraction(self) * other
        radius = max(other, -other) * self.radius + (abs(self) + self.radius) * getattr(other, "radius", 0)
        return Approximate(Fraction(self) * Fraction(other), radius)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __reduce__(self) -> Any:
        return Approximate, (Fraction(self), self.radius)

    def __copy__(self) -> "Approximate":
        return self

    def __deepcopy__(self, memo: Any) -> "Approximate":
        return self


class Undefined(ValueError):
    """A number that has no real value. The caller adds where it stands."""


def real_power(value: int | Fraction, exponent: Fraction) -> int | Fraction:
    """For the exponent -1, or one that is not whole. It is exact for a reciprocal, and for the root of a square."""
    if (value < 0 and exponent != -1) or (not value and exponent < 0):
        raise Undefined("it takes a root of a negative number" if value else "it divides by zero")
    if not value:
        return 0
    result = 1 / Fraction(value) if exponent == -1 else Fraction(isqrt(value.numerator), isqrt(value.denominator))
    error = 2 * getattr(value, "radius", 0) * (1 + abs(exponent)) / abs(Fraction(value))
    if exponent != -1 and (2 * exponent != 1 or result**2 != value):
        context = Context(prec=DIGITS + 10)
        base, power = (context.divide(Decimal(part.numerator), part.denominator) for part in (value, exponent))
        result, error = (
            Fraction(Context(prec=DIGITS).plus(context.power(base, power))),
            error + Fraction(100, 10**DIGITS),
        )
    return (
        Approximate(result, abs(result) * error) if error else result.numerator if result.denominator == 1 else result
    )


def is_long(denominators: Iterable[int]) -> bool:
    """Whether a sum over all of them would be too long to keep exactly."""
    return any(common.bit_length() > LONGEST_SUM for common in accumulate(denominators, lcm))


def rounded_sum(parts: Collection[tuple[Mapping[Key, int], int]]) -> dict[Key, Approximate]:
    """Of each key's numerators over their denominators, to DIGITS digits of the smallest."""
    least = min(
        (top.bit_length() - under.bit_length() for part, under in parts for top in part.values() if top), default=0
    )
    shift, totals = max(4 * DIGITS - least, 0), dict[Key, int]()
    for part, under in parts:
        for key, top in part.items():
            if top:
                totals[key] = totals.get(key, 0) + (top << shift) // under
    radius = Fraction(len(parts) + 1, 1 << shift)
    return {key: Approximate(Fraction(total or 1, 1 << shift), radius) for key, total in totals.items()}

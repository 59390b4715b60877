"""Irrational constants, as fractions that know how far they may be from the truth."""

from fractions import Fraction
from typing import Any

DIGITS = 40  # kept of an irrational constant such as π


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

"""Many numbers at once: floats now, and exact numbers only when they are asked for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.terms import Extended


@dataclass(frozen=True, eq=False)
class Numerals:
    """Each is a spelling times a factor. A spelling is a decimal's text, a float for its shortest text, or exact."""

    values: NDArray  # (numbers,) the nearest floats, of which only zero's is 0
    spelled: NDArray  # (numbers,) objects
    factors: NDArray  # (numbers,) ± a power of two

    @classmethod
    def of(cls, numbers: Sequence[Extended]) -> "Numerals":
        return cls(np.array(list(map(_nearest, numbers)), float), objects(numbers), np.ones(len(numbers)))

    @classmethod
    def full(cls, count: int, number: Extended) -> "Numerals":
        return cls(np.full(count, float(number)), np.full(count, number, object), np.ones(count))

    @classmethod
    def joined(cls, parts: Sequence["Numerals"]) -> "Numerals":
        return cls(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, places: NDArray | slice) -> "Numerals":
        return Numerals(self.values[places], self.spelled[places], self.factors[places])

    def __setitem__(self, places: NDArray, other: "Numerals") -> None:
        """Of two for one place, the later counts."""
        self.values[places], self.spelled[places], self.factors[places] = other.values, other.spelled, other.factors

    def __mul__(self, factors: NDArray | float) -> "Numerals":
        return Numerals(self.values * factors, self.spelled, self.factors * factors)

    def equals(self, other: "Numerals") -> NDArray:
        """(numbers,) exactly."""
        equal = self.values == other.values
        if len(near := np.flatnonzero(equal)):
            near = near[(self.spelled[near] != other.spelled[near]) | (self.factors[near] != other.factors[near])]
            equal[near] = [a == b for a, b in zip(self[near].exact(), other[near].exact(), strict=True)]
        return equal

    def exact(self) -> list[Extended]:
        known: dict[tuple, Extended] = {}
        return [
            known[key] if key in known else known.setdefault(key, _exact(*key))
            for key in zip(self.spelled.tolist(), self.factors.tolist(), strict=True)
        ]


def objects(items: Sequence) -> NDArray:
    return np.fromiter(items, object, len(items))


def _nearest(number: Extended) -> float:
    try:
        return float(number) or (math.ulp(0) * ((number > 0) - (number < 0)))
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _exact(spelled: str | Extended, factor: float) -> Extended:
    if type(spelled) is float and math.isinf(spelled):
        return spelled * factor
    over, under = (Decimal(str(spelled)) if isinstance(spelled, str | float) else spelled).as_integer_ratio()
    if factor != 1:
        times, part = factor.as_integer_ratio()
        over, under = over * times, under * part
    return Fraction(over, under) if over % under else over // under

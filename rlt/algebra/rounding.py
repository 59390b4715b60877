"""Between exact numbers and floating point."""

import math
import sys
from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.terms import Number

ROUNDING = 2.0**-47  # 64 roundings' worth, relative to the terms of a sum: forming a product row, and summing it


def exactly(value: float) -> Number:
    return int(value) if value == int(value) else Fraction(value)


def below(value: Number | float) -> float:
    """The greatest float that is no greater."""
    if isinstance(value, float):
        return value
    if value < -sys.float_info.max:
        return -math.inf
    nearest = float(min(value, sys.float_info.max))
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def above(value: Number | float) -> float:
    return -below(-value) + 0.0


def outwards(box: Sequence[tuple[Number | float, Number | float]]) -> tuple[NDArray, NDArray]:
    return np.array([below(low) for low, _ in box], float), np.array([above(high) for _, high in box], float)


def is_short(values: NDArray, limit: float = 2**14) -> bool:
    """Whether all are multiples of 1/64 below the limit. Products and sums of a few such numbers are exact."""
    return bool(((values * 64 == np.round(values * 64)) & (abs(values) < limit)).all())

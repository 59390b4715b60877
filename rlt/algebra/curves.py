"""Functions of one variable, w = f(u): their ranges, tangents and secants, all rounded outwards.

f is |u|, 1/u, or a power of u ≥ 0 whose exponent is not whole. The first is held as the exponent 1.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval

SAFETY = 1e-12  # relative: rounding an exponent moves a power by at most 710 roundings


@dataclass(frozen=True, eq=False)
class Lines:
    """of_result·w + of_base·u + constant ≥ 0, each along one curve."""

    curve: NDArray
    of_result: NDArray
    of_base: NDArray
    constant: NDArray

    @classmethod
    def join(cls, parts: list["Lines"]) -> "Lines":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def where(self, kept: NDArray) -> "Lines":
        return Lines(*(field[kept] for field in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Curves:
    result: NDArray  # (curves,) variables
    base: NDArray
    exponent: NDArray

    def __len__(self) -> int:
        return len(self.result)

    @property
    def kinked(self) -> NDArray:
        """Whether the base may have either sign, with a kink or a pole between."""
        return abs(self.exponent) == 1

    def among(self, variables: int) -> NDArray:
        """(variables,) whether each is in a curve."""
        return np.bincount(np.r_[self.result, self.base], minlength=variables) > 0

    def values(self, point: NDArray) -> NDArray:
        u = point[self.base]
        with np.errstate(all="ignore"):
            return np.where(self.exponent == -1, 1 / u, abs(u) ** self.exponent)

    def narrowed(self, lower: NDArray, upper: NDArray, huge: float) -> Interval | None:
        """A box with every point of this one that lies on the curves; None if none does. No side passes `huge`."""
        sign, (u_low, u_high), (w_low, w_high) = self._branches(lower, upper)
        absolute, p = self.exponent == 1, self.exponent
        if ((sign != 0) & ((u_high < 0) | (w_high < 0) | ((p < 0) & ((u_high == 0) | (w_high == 0))))).any():
            return None
        size = np.maximum(u_low, 0) + 0.0, np.where(sign == 0, np.maximum(-u_low, u_high), u_high) + 0.0
        w = _power(size, p, huge)
        u = _power((np.maximum(w_low, 0) + 0.0, abs(w_high)), 1 / p, huge)
        either = np.where(u_low > -u[0], u[0], -u[1]), np.where(u_high < u[0], -u[0], u[1])
        u = tuple(np.where(sign == 0, *ends) for ends in zip(either, _signed(u, sign), strict=True))
        w, known = _signed(w, np.where(absolute, 1, sign)), (sign != 0) | absolute
        lower, upper = lower.copy(), upper.copy()
        for variables, (low, high) in ((self.base, u), (self.result, w)):
            np.maximum.at(lower, variables[known], low[known])
            np.minimum.at(upper, variables[known], high[known])
        return lower, upper

    def tangents(self, lower: NDArray, upper: NDArray, at: NDArray) -> Lines:
        """At a value of each base. Those of |u| are left out: a statement has them."""
        sign, p = self._branches(lower, upper)[0], self.exponent
        with np.errstate(all="ignore"):
            value = (size := sign * at) ** p
            slope, bend = p * value / size, np.where((p > 0) & (p < 1), -1.0, 1.0)
            constant = bend * (p - 1) * value + SAFETY * (1 + abs(p)) ** 2 * value
        usable = (p != 1) & (size > 0) & _is_plain(value) & _is_plain(slope)
        return Lines(np.arange(len(p)), bend * sign, -bend * sign * slope, constant).where(usable)

    def secants(self, lower: NDArray, upper: NDArray) -> Lines:
        sign, (low, high), _ = self._branches(lower, upper)
        p, absolute = self.exponent, self.exponent == 1
        low, high = np.where(absolute, lower[self.base], np.maximum(low, 0)), np.where(absolute, upper[self.base], high)
        bend, sign = np.where((p > 0) & (p < 1), -1.0, 1.0), np.where(absolute, 1.0, sign)
        with np.errstate(all="ignore"):
            first, last = abs(low) ** p, abs(high) ** p
            slope = np.where(absolute & np.isinf(high), 1, np.where(np.isinf(low), -1, (last - first) / (high - low)))
            margin = SAFETY * (1 + abs(p))
            ends = [bend * (f - slope * u) + margin * (f + abs(slope * u)) for f, u in ((first, low), (last, high))]
            constant = np.where(absolute, np.fmax(*ends), np.maximum(*ends))
        usable = (sign != 0) & np.isfinite(constant) & np.isfinite(slope) & (np.maximum(first, last) > 1e-200)
        return Lines(np.arange(len(p)), -bend * sign, bend * sign * slope, constant).where(usable)

    def _branches(self, lower: NDArray, upper: NDArray) -> tuple[NDArray, Interval, Interval]:
        """The sign of each base, or 0 if it is not known; and the ranges of u and w, mirrored to that side."""
        u, w = ((lower[variables], upper[variables]) for variables in (self.base, self.result))
        reciprocal = self.exponent == -1
        positive = ~self.kinked | (u[0] >= 0) | (reciprocal & (w[0] >= 0))
        sign = np.where(positive, 1.0, np.where((u[1] <= 0) | (reciprocal & (w[1] <= 0)), -1.0, 0.0))
        return sign, _signed(u, sign), _signed(w, np.where(reciprocal, sign, 1))


NO_CURVES = Curves(np.zeros(0, int), np.zeros(0, int), np.zeros(0))


def _signed(ranges: Interval, sign: NDArray) -> Interval:
    return np.where(sign < 0, -ranges[1], ranges[0]), np.where(sign < 0, -ranges[0], ranges[1])


def _power(sizes: Interval, exponent: NDArray, huge: float) -> Interval:
    with np.errstate(all="ignore"):
        ends = sizes[0] ** exponent, sizes[1] ** exponent
    margin = np.where(exponent == 1, 0, SAFETY * (1 + abs(exponent)))
    low, high = np.minimum(*ends) * (1 - margin), np.maximum(*ends) * (1 + margin)
    high = np.where(high > huge, np.inf, np.maximum(high, (sizes[1] > 0) / huge))
    return np.where(low < 1 / huge, 0, np.minimum(low, huge)), high


def _is_plain(values: NDArray) -> NDArray:
    """Neither overflowed nor underflowed."""
    return (abs(values) > 1e-200) & (abs(values) < 1e200)

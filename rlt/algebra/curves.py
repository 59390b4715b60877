"""Functions of one variable, w = f(u): their ranges, tangents and secants, all rounded outwards.

f is |u|, 1/u, or a power of u ≥ 0 whose exponent is not whole. The first is held as the exponent 1. Within a search it
may also be exp(u).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval

EXPONENTIAL = 0  # in place of an exponent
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

    @classmethod
    def of(cls, listed: list[tuple[int, int, float]]) -> "Curves":
        result, base, exponent = np.array(listed, float).reshape(-1, 3).T
        return cls(result.astype(int), base.astype(int), exponent)

    def where(self, kept: NDArray) -> "Curves":
        return Curves(self.result[kept], self.base[kept], self.exponent[kept])

    def __len__(self) -> int:
        return len(self.result)

    @property
    def kinked(self) -> NDArray:
        """Whether the base may have either sign, with a kink or a pole between."""
        return abs(self.exponent) == 1

    @property
    def bend(self) -> NDArray:
        """1 where it is convex for a positive base, and -1 where it is concave."""
        return np.where((self.exponent > 0) & (self.exponent < 1), -1.0, 1.0)

    def among(self, variables: int) -> NDArray:
        """(variables,) whether each is in a curve."""
        return np.bincount(np.r_[self.result, self.base], minlength=variables) > 0

    def at(self, u: NDArray) -> NDArray:
        """(curves,) the results, from the bases."""
        with np.errstate(all="ignore"):
            powers = np.where(self.exponent == -1, 1 / u, abs(u) ** self.exponent)
            return np.where(self.exponent == EXPONENTIAL, np.exp(u), powers)

    def inverse(self, w: NDArray) -> NDArray:
        with np.errstate(all="ignore"):
            return np.where(self.exponent == EXPONENTIAL, np.log(w), np.copysign(abs(w) ** (1 / self.exponent), w))

    def narrowed(self, lower: NDArray, upper: NDArray, huge: float) -> Interval | None:
        """A box with every point of this one that lies on the curves; None if none does. No side passes `huge`."""
        if (is_exponential := self.exponent == EXPONENTIAL).any():
            box = self.where(is_exponential)._exponentials_narrowed(lower, upper, huge)
            return box and self.where(~is_exponential).narrowed(*box, huge)
        sign, (u_low, u_high), (w_low, w_high) = self._branches(lower, upper)
        absolute, p = self.exponent == 1, self.exponent
        if ((sign != 0) & ((u_high < 0) | (w_high < 0) | ((p < 0) & ((u_high == 0) | (w_high == 0))))).any():
            return None
        size = np.maximum(u_low, 0) + 0.0, np.where(sign == 0, np.maximum(-u_low, u_high), u_high) + 0.0
        w = _power(size, p, huge)
        u = _power((np.maximum(w_low, 0) + 0.0, abs(w_high)), 1 / p, huge)
        either = np.where(u_low > -u[0], u[0], -u[1]), np.where(u_high < u[0], -u[0], u[1])
        low, high = (np.where(sign == 0, *ends) for ends in zip(either, _signed(u, sign), strict=True))
        return self._within(lower, upper, (low, high), _signed(w, np.where(absolute, 1, sign)), (sign != 0) | absolute)

    def _exponentials_narrowed(self, lower: NDArray, upper: NDArray, huge: float) -> Interval | None:
        if (upper[self.result] <= 0).any():
            return None
        low, high = (self.inverse(np.maximum(side[self.result], 0)) for side in (lower, upper))
        u = low - SAFETY * (1 + abs(low)), high + SAFETY * (1 + abs(high))
        w = _outwards(self.at(lower[self.base]), self.at(upper[self.base]) + 1 / huge, SAFETY, huge)
        return self._within(lower, upper, u, w, np.ones(len(self), bool))

    def _within(self, lower: NDArray, upper: NDArray, u: Interval, w: Interval, known: NDArray) -> Interval:
        lower, upper = lower.copy(), upper.copy()
        for variables, (low, high) in ((self.base, u), (self.result, w)):
            np.maximum.at(lower, variables[known], low[known])
            np.minimum.at(upper, variables[known], high[known])
        return lower, upper

    def tangents(self, lower: NDArray, upper: NDArray, at: NDArray) -> Lines:
        """At a value of each base. Those of |u| are left out: a statement has them."""
        sign, p = self._branches(lower, upper)[0], self.exponent
        with np.errstate(all="ignore"):
            value, is_exponential = self.at(size := sign * at), p == EXPONENTIAL
            growth = np.where(is_exponential, size, p)  # u·f'/f
            slope, bend = np.where(is_exponential, value, p * value / size), self.bend
            constant = bend * (growth - 1) * value + SAFETY * (1 + abs(growth)) ** 2 * value
        usable = (p != 1) & ((size > 0) | is_exponential) & _is_plain(value) & _is_plain(slope)
        return Lines(np.arange(len(p)), bend * sign, -bend * sign * slope, constant).where(usable)

    def secants(self, lower: NDArray, upper: NDArray) -> Lines:
        sign, (low, high), _ = self._branches(lower, upper)
        p, absolute = self.exponent, self.exponent == 1
        signed = absolute | (p == EXPONENTIAL)
        low, high = (
            np.where(signed, lower[self.base], np.maximum(low, 0) + 0.0),
            np.where(signed, upper[self.base], high),
        )
        bend, sign = self.bend, np.where(absolute, 1.0, sign)
        with np.errstate(all="ignore"):
            first, last = self.at(low), self.at(high)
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


NO_CURVES = Curves.of([])


def _signed(ranges: Interval, sign: NDArray) -> Interval:
    return np.where(sign < 0, -ranges[1], ranges[0]), np.where(sign < 0, -ranges[0], ranges[1])


def _power(sizes: Interval, exponent: NDArray, huge: float) -> Interval:
    with np.errstate(all="ignore"):
        ends = sizes[0] ** exponent, sizes[1] ** exponent
    margin, floor = np.where(exponent == 1, 0, SAFETY * (1 + abs(exponent))), (sizes[1] > 0) / huge
    return _outwards(np.minimum(*ends), np.maximum(np.maximum(*ends), floor), margin, huge)


def _outwards(low: NDArray, high: NDArray, margin: NDArray | float, huge: float) -> Interval:
    """Of a range that is not negative."""
    low, high = low * (1 - margin), high * (1 + margin)
    return np.where(low < 1 / huge, 0, np.minimum(low, huge)), np.where(high > huge, np.inf, high)


def _is_plain(values: NDArray) -> NDArray:
    """Neither overflowed nor underflowed."""
    return (abs(values) > 1e-200) & (abs(values) < 1e200)

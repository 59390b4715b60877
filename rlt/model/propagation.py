"""Bounds that the constraints imply, by interval arithmetic on all terms at once."""

import sys
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import intervals
from rlt.algebra.curves import NO_CURVES, Curves
from rlt.algebra.intervals import Interval
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import owners
from rlt.model.problem import Problem
from rlt.model.tuning import HUGE, SAFETY, WORTHWHILE


class Propagator:
    """Row 0 is the objective, which a cutoff bounds from above. The other rows are ≥ 0, or = 0."""

    def __init__(
        self,
        rows: Polynomials,
        equality: NDArray,
        integer: NDArray,
        error: NDArray | None = None,
        curves: Curves = NO_CURVES,
    ) -> None:
        """`error` is how far each row may be from the one that the user wrote."""
        sides = np.r_[np.arange(len(rows)), np.flatnonzero(equality)]
        matrix, self.error = rows.matrix[sides], np.zeros(len(sides)) if error is None else error[sides]
        self.row, self.count, self.integer = owners(matrix.indptr), len(sides), integer
        self.coefficient = np.where((self.row == 0) | (self.row >= len(rows)), -matrix.data, matrix.data)
        self.entry, self.positive = matrix.indices, self.coefficient > 0
        self.underflow = np.bincount(self.row, abs(self.coefficient), self.count) * sys.float_info.min
        self.batch, self.curves = rows.table.monomials, curves
        self.first = len(integer) + 1  # the first nonlinear entry of the table
        # (factors, monomials) each variable of a monomial once, with its exponent. Variable 0, which is 1, pads.
        exponent = intervals.exponents(batch := self.batch[self.first :]) * (batch > 0)
        order = np.argsort(exponent == 0, axis=1, kind="stable")[:, : (exponent > 0).sum(axis=1).max(initial=1)]
        self.exponent = np.take_along_axis(exponent, order, axis=1).T.copy()
        self.variable = np.take_along_axis(batch, order, axis=1).T.astype(np.intp, order="C") * (self.exponent > 0)
        self.raised = np.nonzero(self.exponent > 1)
        # Places in the ranges, which are one array of the lower ends and then the upper ones.
        self._furthest = self.entry + len(self.batch) * self.positive.astype(np.intp)
        self._limited = self.entry + len(self.batch) * (~self.positive).astype(np.intp)
        self._sign, self._has_integers = np.where(self.positive, 1.0, -1.0), bool(integer.any())
        self._largest = np.where(self.entry >= self.first, np.inf, np.where(self.entry > 0, HUGE, 0))

    def tighten(self, lower: NDArray, upper: NDArray, cutoff: float = np.inf, rounds: int = 5) -> Interval | None:
        """A box that holds every feasible point of this one with an objective up to the cutoff; None if none is."""
        with np.errstate(all="ignore"):
            for _ in range(rounds):
                box = self._round(lower, upper, cutoff)
                if box is None:
                    return None
                before, after = upper - lower, box[1] - box[0]
                closed = (np.isinf(lower) > np.isinf(box[0])) | (np.isinf(upper) > np.isinf(box[1]))
                gained = closed | (after < (1 - WORTHWHILE) * before)
                lower, upper = box
                if not gained.any():
                    break
        return lower, upper

    def least_objective(self, lower: NDArray, upper: NDArray) -> float:
        low, high = intervals.monomial_ranges(self.batch, lower, upper)
        entry, coefficient = self.entry[self.row == 0], -self.coefficient[self.row == 0]
        with np.errstate(all="ignore"):
            terms = intervals.least_terms(coefficient, (low[entry], high[entry]))
            least = float(terms.sum() - SAFETY * abs(terms).sum() - self.error[0])
            return least if np.isfinite(least) else -np.inf

    def _round(self, lower: NDArray, upper: NDArray, cutoff: float) -> Interval | None:
        ranges = np.ones((2, len(self.batch)))
        ranges[0, 1 : self.first], ranges[1, 1 : self.first] = lower, upper
        factors = ranges.take(self.variable, axis=1)  # (2, factors, monomials)
        if len(self.raised[0]):
            (low, high), at = factors, self.raised
            low[at], high[at] = intervals.power((low[at], high[at]), self.exponent[at])
        prefixes = list(accumulate(factors.swapaxes(0, 1), _times))
        ranges[:, self.first :] = prefixes[-1]
        if not self._from_rows(ranges, cutoff):
            return None
        self._from_monomials(ranges, factors, prefixes)
        box: Interval | None = ranges[0, 1 : self.first], ranges[1, 1 : self.first]
        if len(self.curves) and box is not None:
            box = self.curves.narrowed(*box, HUGE)
        if box is None:
            return None
        lower, upper = intervals.whole(box, self.integer) if self._has_integers else box
        return None if (lower > upper).any() else (lower, upper)

    def _from_rows(self, ranges: NDArray, cutoff: float) -> bool:
        """Narrow each monomial's range, in place, to what the rest of each row leaves. False if a row cannot hold."""
        most = self.coefficient * ranges.take(self._furthest)
        infinite = ~np.isfinite(most)  # also where it overflowed
        most[infinite] = 0
        total = np.bincount(self.row, most + SAFETY * abs(most), self.count) + self.error + self.underflow
        total[0] += cutoff + SAFETY * abs(cutoff)
        open_terms = np.bincount(self.row, infinite, self.count)
        if ((total < 0) & (open_terms == 0)).any():
            return False
        limit = (most - total.take(self.row)) / self.coefficient
        usable = (open_terms.take(self.row) == infinite) & (abs(limit) < self._largest)
        ranges[1] *= -1
        np.maximum.at(ranges.reshape(-1), self._limited, np.where(usable, limit * self._sign, -np.inf))
        ranges[1] *= -1
        return True

    def _from_monomials(self, ranges: NDArray, factors: NDArray, prefixes: list[NDArray]) -> None:
        """Narrow each variable, in place, by dividing its monomials' ranges by their other factors."""
        products = ranges[:, self.first :]
        if not len(active := ((products[0] > prefixes[-1][0]) | (products[1] < prefixes[-1][1])).nonzero()[0]):
            return
        factors, variable, exponent = (part.take(active, axis=-1) for part in (factors, self.variable, self.exponent))
        others, suffix = np.ones_like(factors), None
        for place in range(len(variable) - 1, 0, -1):
            before = prefixes[place - 1].take(active, axis=1)
            others[:, place] = before if suffix is None else _times(before, suffix)
            others[:, 0] = suffix = factors[:, place] if suffix is None else _times(suffix, factors[:, place])
        found = _quotient(products.take(active, axis=1)[:, None], others)
        if (raised := exponent > 1).any():
            found[:, raised] = _root(found[:, raised], exponent[raised], ranges.take(variable[raised], axis=1))
        size, variable = abs(found).reshape(2, -1), variable.ravel()
        found, usable = found.reshape(2, -1), (size < HUGE) & (variable > 0)
        np.maximum.at(ranges[0], variable, np.where(usable[0], found[0] - SAFETY * size[0], -np.inf))
        np.minimum.at(ranges[1], variable, np.where(usable[1], found[1] + SAFETY * size[1], np.inf))


def least_objective(problem: Problem) -> float:
    """What the bounds of the variables alone prove."""
    propagator = Propagator(problem.rows[:1], problem.equality[:1], problem.integer)
    return propagator.least_objective(problem.lower, problem.upper)


def _times(left: NDArray, right: NDArray) -> NDArray:
    """As `intervals.times`, in fewer steps, of arrays whose first axis has the two ends."""
    corners = left[:, None] * right
    corners[corners != corners] = 0
    low, high = np.minimum(corners[0], corners[1]), np.maximum(corners[0], corners[1])
    np.minimum(low[0], low[1], out=low[0])
    np.maximum(high[0], high[1], out=low[1])
    return low


def _quotient(product: NDArray, divisor: NDArray) -> NDArray:
    """The range of x, where x·divisor lies in `product`; NaN where it is any."""
    has_zero, is_zero = (product[0] <= 0) & (product[1] >= 0), divisor == 0
    signed = (divisor[0] > 0) | (divisor[1] < 0) | (~has_zero & (is_zero[0] ^ is_zero[1]))
    inverse = 1 / divisor
    inverse[0][is_zero[0]], inverse[1][is_zero[1]] = np.inf, -np.inf
    return np.where(signed, _times(product, inverse), np.nan)


def _root(power: NDArray, exponent: NDArray, box: NDArray) -> Interval:
    """The range of x in the box, where x^exponent lies in `power`."""
    inner, outer = np.copysign(abs(power) ** (1 / exponent), power)
    even, gap = exponent % 2 == 0, np.maximum(inner, 0) * (1 - SAFETY)
    outer = np.where(even, np.maximum(outer, 0), outer)
    return np.where(even, np.where(box[0] > -gap, gap, -outer), inner), np.where(even & (box[1] < gap), -gap, outer)

"""Bounds that the constraints imply, by interval arithmetic on all terms at once."""

import sys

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
        self.exponent = intervals.exponents(self.batch)
        self.first = len(integer) + 1  # the first nonlinear entry of the table
        self.powers = [
            bool((exponent[self.first :] != (column[self.first :] > 0)).any())
            for exponent, column in zip(self.exponent.T, self.batch.T, strict=True)
        ]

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
        lower, upper = np.concatenate([[1.0], lower]), np.concatenate([[1.0], upper])
        factors = [
            intervals.power((lower[column], upper[column]), exponent) if raised else (lower[column], upper[column])
            for column, exponent, raised in zip(
                self.batch[self.first :].T, self.exponent[self.first :].T, self.powers, strict=True
            )
        ]
        prefixes = [factors[0]]
        for factor in factors[1:]:
            prefixes.append(intervals.times(prefixes[-1], factor))
        low, high = np.concatenate([lower, prefixes[-1][0]]), np.concatenate([upper, prefixes[-1][1]])
        if not self._from_rows(low, high, cutoff):
            return None
        lower, upper = low[: self.first], high[: self.first]
        self._from_monomials((low[self.first :], high[self.first :]), factors, prefixes, lower, upper)
        box = self.curves.narrowed(lower[1:], upper[1:], HUGE) if len(self.curves) else (lower[1:], upper[1:])
        if box is None:
            return None
        lower, upper = intervals.whole(box, self.integer)
        return None if (lower > upper).any() else (lower, upper)

    def _from_rows(self, low: NDArray, high: NDArray, cutoff: float) -> bool:
        """Narrow each monomial's range, in place, to what the rest of each row leaves. False if a row cannot hold."""
        most = self.coefficient * np.where(self.positive, high[self.entry], low[self.entry])
        infinite = ~np.isfinite(most)  # also where it overflowed
        most[infinite] = 0
        total = np.bincount(self.row, most, self.count) + SAFETY * np.bincount(self.row, abs(most), self.count)
        total += self.error + self.underflow
        total[0] += cutoff + SAFETY * abs(cutoff)
        open_terms = np.bincount(self.row, infinite, self.count)
        if ((total < 0) & (open_terms == 0)).any():
            return False
        limit = (most - total[self.row]) / self.coefficient
        usable = (open_terms[self.row] == infinite) & (abs(limit) < np.inf) & (self.entry > 0)
        usable &= (abs(limit) < HUGE) | (self.entry >= self.first)
        rising, falling = usable & self.positive, usable & ~self.positive
        np.maximum.at(low, self.entry[rising], limit[rising])
        np.minimum.at(high, self.entry[falling], limit[falling])
        return True

    def _from_monomials(
        self, ranges: Interval, factors: list[Interval], prefixes: list[Interval], lower: NDArray, upper: NDArray
    ) -> None:
        """Narrow each variable, in place, by dividing its monomials' ranges by their other factors."""
        active = np.flatnonzero((ranges[0] > prefixes[-1][0]) | (ranges[1] < prefixes[-1][1]))
        if not len(active):
            return
        ranges, suffix = (ranges[0][active], ranges[1][active]), (np.ones(len(active)),) * 2
        for position in reversed(range(len(factors))):
            before = prefixes[position - 1]
            others = intervals.times((before[0][active], before[1][active]), suffix) if position else suffix
            variable, exponent = self.batch[self.first + active, position], self.exponent[self.first + active, position]
            low, high = _quotient(ranges, others)
            if self.powers[position]:
                low, high = _root(low, high, exponent, lower[variable], upper[variable])
            low, high = low - SAFETY * abs(low), high + SAFETY * abs(high)
            np.fmax.at(lower, variable, np.where((exponent > 0) & (abs(low) < HUGE), low, -np.inf))
            np.fmin.at(upper, variable, np.where((exponent > 0) & (abs(high) < HUGE), high, np.inf))
            suffix = intervals.times(suffix, (factors[position][0][active], factors[position][1][active]))


def least_objective(problem: Problem) -> float:
    """What the bounds of the variables alone prove."""
    propagator = Propagator(problem.rows[:1], problem.equality[:1], problem.integer)
    return propagator.least_objective(problem.lower, problem.upper)


def _quotient(product: Interval, divisor: Interval) -> Interval:
    """The range of x, where x·divisor lies in `product`."""
    has_zero = (product[0] <= 0) & (product[1] >= 0)
    signed = (divisor[0] > 0) | (divisor[1] < 0) | (~has_zero & ((divisor[0] == 0) ^ (divisor[1] == 0)))
    inverse = np.where(divisor[1] == 0, -np.inf, 1 / divisor[1]), np.where(divisor[0] == 0, np.inf, 1 / divisor[0])
    low, high = intervals.times(product, inverse)
    return np.where(signed, low, -np.inf), np.where(signed, high, np.inf)


def _root(low: NDArray, high: NDArray, exponent: NDArray, lower: NDArray, upper: NDArray) -> Interval:
    """The range of x in [lower, upper], where x^exponent lies in [low, high]."""
    inner, outer = (np.sign(end) * abs(end) ** (1 / np.maximum(exponent, 1)) for end in (low, high))
    even, gap = exponent % 2 == 0, np.maximum(inner, 0) * (1 - SAFETY)
    outer = np.where(even, np.maximum(outer, 0), outer)
    return np.where(even, np.where(lower > -gap, gap, -outer), inner), np.where(even & (upper < gap), -gap, outer)

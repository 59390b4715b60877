"""What multipliers prove in floating point, whatever the solver's tolerances did (Neumaier and Shcherbina, 2004).

For any λ of the right signs, c·y = λ·Ay + (c - Aᵀλ)·y. The first term is at least λ·sides, and the second is bounded
over the columns' ranges. The LP's own numbers are rounded too, so each reduced cost is known only within a doubt.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval, finite_reach, least_terms
from rlt.algebra.ragged import entries
from rlt.algebra.rounding import ROUNDING, is_short
from rlt.model.milp import Milp
from rlt.solvers.gate.tuning import MOST_ENCLOSED, UNCLEAR

Sizes = Callable[[], tuple[NDArray, NDArray]]  # of the costs and of A's entries, before anything cancelled in them


@dataclass(frozen=True)
class Proved:
    value: float
    reduced: NDArray  # (columns,) leaving its bound costs a column at least this much a unit


class Duals:
    """Multipliers on the objective; or, for a `ray`, on zero, so that a positive value proves infeasibility."""

    def __init__(self, milp: Milp, duals: NDArray, ranges: Interval, ray: bool, sizes: Sizes | None = None) -> None:
        self.milp, self.ranges = milp, ranges
        sides = np.where(duals > 0, milp.row_lower, milp.row_upper)
        self.rows = np.flatnonzero((duals != 0) & np.isfinite(sides) & np.isfinite(duals))
        self.duals, self.sides = duals[self.rows], sides[self.rows]
        self.owner, entry = entries(milp.A.indptr, self.rows)
        self.columns, self.data = milp.A.indices[entry], milp.A.data[entry]
        self.c, self.offset = (np.zeros_like(milp.c), 0.0) if ray else (milp.c, milp.offset)
        self.cost_sizes, self.sizes = abs(self.c), abs(self.data)
        self.reach = np.maximum(-ranges[0], ranges[1])
        self.open = np.isinf(self.reach)
        self.any_open = bool(self.open.any())
        if self.any_open:
            self.reach = finite_reach(*ranges, 0)
            if sizes is not None:
                costs, data = sizes()
                self.cost_sizes = self.cost_sizes if ray else np.where(self.open, costs, self.cost_sizes)
                self.sizes = np.where(self.open[self.columns], data[entry], self.sizes)

    def reduced(self, duals: NDArray) -> tuple[NDArray, NDArray]:
        """c - Aᵀλ, and the sizes of its terms."""
        weights, count = duals[self.owner], len(self.c)
        sizes = self.cost_sizes + np.bincount(self.columns, abs(weights) * self.sizes, count)
        return self.c - np.bincount(self.columns, weights * self.data, count), sizes

    def bound(self, unrounded: bool = False) -> Proved:
        """`unrounded` says that the LP's numbers are exact, so that a sum of short binary fractions needs no margin."""
        reduced, sizes = self.reduced(self.duals)
        rounding = ROUNDING
        if unrounded and sizes @ (self.reach + self.open) + abs(self.duals) @ abs(self.sides) < 2**30:
            ends = (end[np.isfinite(end)] for end in self.ranges)
            numbers = self.data, self.duals, self.sides, self.c, np.array(self.offset), *ends
            rounding *= not all(map(is_short, numbers))
        return self._total(self.duals, reduced, rounding * sizes, rounding)

    def enclosed(self) -> Proved | None:
        if (found := self.pinned()) is None:
            return None
        duals, radius, pinned = found
        reduced, terms = self.reduced(duals)
        doubt = ROUNDING * terms + np.bincount(self.columns, radius[self.owner] * self.sizes, len(self.c))
        reduced[pinned] = doubt[pinned] = 0
        proved = self._total(duals, reduced, doubt, ROUNDING)
        return Proved(proved.value - float(radius @ abs(self.sides)), proved.reduced)

    def pinned(self) -> tuple[NDArray, NDArray, NDArray] | None:
        """Multipliers, a radius, and the doubtful open columns, whose reduced costs some multipliers within that
        radius make exactly zero (Jansson, 2004).

        They are shown to exist for every LP within rounding of this one, which needs those columns to be independent.
        """
        reduced, sizes = self.reduced(self.duals)
        clear = np.isfinite(least_terms(reduced, self.ranges)) & (abs(reduced) > UNCLEAR * sizes)
        pinned = np.flatnonzero(self.open & ~clear & (sizes > 0))
        shape = len(pinned), len(self.rows)
        if not 0 < shape[0] <= shape[1] or shape[0] ** 2 * shape[1] > MOST_ENCLOSED or np.isinf(sizes).any():
            return None
        place = np.full(len(self.c), -1)
        place[pinned] = np.arange(len(pinned))
        used = np.flatnonzero(place[self.columns] >= 0)
        at = place[self.columns[used]], self.owner[used]
        weight = self.duals[self.owner[used]] / sizes[self.columns[used]]
        # In relative changes of the multipliers, and with each equation relative to its terms.
        matrix, spread = np.zeros(shape), np.zeros(shape)
        np.add.at(matrix, at, self.data[used] * weight)
        np.add.at(spread, at, self.sizes[used] * abs(weight))
        try:
            inverse = np.linalg.pinv(matrix)
        except np.linalg.LinAlgError:
            return None
        reach = abs(inverse).sum(axis=1)
        contraction = (abs(np.eye(len(pinned)) - matrix @ inverse).sum(axis=1) + 2 * ROUNDING * spread @ reach).max()
        duals = self.duals * (1 + inverse @ (reduced / np.where(sizes > 0, sizes, 1))[pinned])
        reduced, terms = self.reduced(duals)
        missed = ((abs(reduced) + ROUNDING * terms)[pinned] / sizes[pinned]).max()
        radius = 2 * missed * reach * abs(self.duals)
        return (duals, radius, pinned) if contraction < 0.5 and (duals * np.sign(self.duals) > radius).all() else None

    def _total(self, duals: NDArray, reduced: NDArray, doubt: NDArray, rounding: float) -> Proved:
        value = self.offset + (duals * self.sides).sum() + least_terms(reduced, self.ranges).sum()
        value -= doubt @ self.reach + rounding * (abs(duals) @ abs(self.sides) + abs(self.offset))
        if self.any_open:
            value = -math.inf if (self.open & ~(abs(reduced) >= doubt)).any() else value
            reduced = np.sign(reduced) * np.fmax(abs(reduced) - doubt, 0)
        return Proved(float(value) if math.isfinite(value) else -math.inf, reduced)

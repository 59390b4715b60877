"""Looking for good points, on a schedule that keeps their share of the work small."""

import math

import numpy as np
from numpy.typing import NDArray

from rlt.model.propagation import Propagator
from rlt.search.bounding import Bounder
from rlt.search.choice import P
from rlt.search.local import LocalSearch

SHARE, SHARE_WITHOUT_A_POINT = P("HS", 0.06), 0.4  # of the work of bounding


class Heuristics:
    def __init__(self, bounder: Bounder, propagator: Propagator) -> None:
        self.bounder, self.propagator = bounder, propagator
        self.problem, self.incumbent, self.clock = bounder.problem, bounder.incumbent, bounder.clock
        self.local = LocalSearch(self.problem)
        self.other_work = 0.0
        self.credit = 0.0
        self.random = np.random.default_rng(0)

    @property
    def work(self) -> float:
        return self.local.work + self.other_work

    def begin(self) -> None:
        """Before any LP: from the middle of the box, and from a few random points while that is cheap."""
        lower, upper = self.problem.lower, self.problem.upper
        nearest = np.clip(0.0, lower, upper)
        reach = np.maximum(10 * abs(nearest), 1000) * np.where(np.isfinite(upper - lower), 1, 1e-3)
        low, high = np.maximum(lower, nearest - reach), np.minimum(upper, nearest + reach)
        for attempt in range(int(P("STARTS", 3))):
            if self.work < 2e4 and not self.clock.expired:
                self._from(self.random.uniform(low, high) if attempt else (low + high) / 2, lower, upper)

    def search(self, point: NDArray, lower: NDArray, upper: NDArray, depth: int) -> None:
        share = SHARE if self.incumbent.objective < math.inf else SHARE_WITHOUT_A_POINT
        if self.work <= self.credit + share * self.bounder.work + 3e4 * (depth == 0):
            start = self.work
            if self._from(point, self.problem.lower, self.problem.upper):
                self.credit += 2 * (self.work - start)

    def _from(self, point: NDArray, lower: NDArray, upper: NDArray) -> bool:
        problem = self.problem
        if problem.integer.any():
            if (problem.integer & (abs(point - np.round(point)) > 1e-6)).any() and len(problem.rows) == 1:
                point = self.local.improve(point, lower, upper, self.clock)
            box = self._rounded(point, lower, upper)
            if box is None:
                return False
            lower, upper = box
        return self.incumbent.offer(self.local.improve(point, lower, upper, self.clock))

    def _rounded(self, point: NDArray, lower: NDArray, upper: NDArray) -> tuple[NDArray, NDArray] | None:
        """Fix the integers, the surest first, and let propagation correct the rest."""
        integer = self.problem.integer
        while len(free := np.flatnonzero(integer & (lower < upper))) and not self.clock.expired:
            value = np.clip(point[free], lower[free], upper[free])
            whole = np.round(value)
            order = np.lexsort((-whole, abs(value - whole).round(6)))
            sure = max(int((abs(value - whole) < 1e-6).sum()), math.ceil(len(free) / 4))
            other = whole + np.where((value > whole) | (whole == lower[free]), 1, -1)
            tries = [(order, whole)] * (len(self.problem.rows) == 1) + [
                (order[:sure], whole),
                (order[:1], whole),
                (order[:1], other),
            ]
            for chosen, values in tries:
                low, high = lower.copy(), upper.copy()
                low[free[chosen]] = high[free[chosen]] = values[chosen]
                self.other_work += 600
                if box := self.propagator.tighten(low, high):
                    lower, upper = box
                    break
            else:
                return None
        return lower, upper

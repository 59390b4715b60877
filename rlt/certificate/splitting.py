"""Where the certified search splits a leaf. Any split is valid, so this decides only how large the tree grows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.search import branching
from rlt.search.node_lp import NodeLp, Relaxed
from rlt.search.reduced import Reduced

WHOLE = 1e-6  # an integer variable this close to a whole value is not split for its fraction


@dataclass(frozen=True)
class Choice:
    variable: int
    value: float
    expected: tuple[float, ...] = (0.0, 0.0)  # on each side, what the gain in bound is measured against


class Splitter:
    def __init__(self, problem: Reduced) -> None:
        self.problem, self._nonlinear = problem, problem.nonlinear
        self._width = np.full(len(problem.names), np.inf)  # the first finite one of each variable
        self._gains, self._counts = np.zeros((2, 2, len(self._width)))  # by side and variable

    def choose(self, lp: NodeLp, relaxed: Relaxed, lower: NDArray, upper: NDArray) -> Choice | None:
        self._width = np.where(np.isinf(self._width), np.maximum(upper - lower, 1e-9), self._width)
        return self._by_solution(lp, relaxed, lower, upper) or self._blindly(lower, upper)

    def learn(self, choice: Choice, side: int, gain: float) -> None:
        if choice.expected[side] and math.isfinite(gain):
            self._gains[side, choice.variable] += max(gain, 0) / choice.expected[side]
            self._counts[side, choice.variable] += 1

    def _by_solution(self, lp: NodeLp, relaxed: Relaxed, lower: NDArray, upper: NDArray) -> Choice | None:
        if relaxed.y is None:
            return None
        point = np.clip(lp.point(relaxed.y), lower, upper)
        fraction = (point - np.floor(point)) * (self.problem.integer & (abs(point - np.round(point)) > WHOLE))
        violation = branching.violations(lp, relaxed) * branching.splittable(self.problem, lower, upper)
        score = violation * np.sqrt(self._share_left(lower, upper))
        if fraction[~self._nonlinear].any() or (fraction.any() and not score.any()):
            distance = np.array([fraction, 1 - fraction])
            gains = self._average_gains(~self._nonlinear) * distance
            variable = int((np.maximum(gains, 1e-3 * gains.max()).prod(axis=0) * (fraction > 0)).argmax())
            return Choice(variable, math.floor(point[variable]), tuple(distance[:, variable]))
        if not score.any():
            return None
        variable = int((score * self._average_gains(self._nonlinear).mean(axis=0)).argmax())
        split = branching.split_at(self.problem, variable, point[variable], lower[variable], upper[variable])
        return Choice(variable, split.below, (violation[variable],) * 2)

    def _blindly(self, lower: NDArray, upper: NDArray) -> Choice | None:
        useful = branching.splittable(self.problem, lower, upper) & (self._nonlinear | self.problem.integer)
        if not useful.any():
            return None
        variable = int(np.where(useful, self._share_left(lower, upper), 0).argmax())
        low, high = float(lower[variable]), float(upper[variable])
        middle = (low + high) / 2 if math.isfinite(high - low) else 0.0
        return Choice(variable, branching.split_at(self.problem, variable, middle, low, high).below)

    def _share_left(self, lower: NDArray, upper: NDArray) -> NDArray:
        """Of each variable's range. One with an open side counts as more than whole."""
        bounded = np.isfinite(upper - lower)
        return np.divide(upper - lower, self._width, out=np.full(len(lower), 2.0), where=bounded).clip(0, 2)

    def _average_gains(self, among: NDArray) -> NDArray:
        """(2, variables) per unit expected, each pulled towards the average."""
        mean = max(self._gains[:, among].sum() / max(self._counts[:, among].sum(), 1), 1e-9)
        return (self._gains + mean) / (self._counts + 1)

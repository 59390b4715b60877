"""Choosing where to split a node. Any split is valid, so this decides only how large the tree grows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.search.branching.experience import Experience
from rlt.search.branching.tuning import FRACTIONAL, NARROWEST, TOWARDS_POINT, WIDEST

SPATIAL, INTEGER = 0, 1


@dataclass(frozen=True, slots=True)
class Split:
    variable: int
    below: float  # the upper bound of one child
    above: float  # the lower bound of the other
    expected: tuple[float, float] = (0.0, 0.0)  # what each child's gain is measured against, in the pseudo-costs
    kind: int = SPATIAL
    first: int = 1  # the side to dive into


class Brancher:
    def __init__(self, integer: NDArray, nonlinear: NDArray, lower: NDArray, upper: NDArray) -> None:
        self.integer, self.nonlinear, self.branched = integer, nonlinear, integer | nonlinear
        self.width = np.clip(upper - lower, 1e-9, 1e9)  # at the root
        self.multiplied = nonlinear  # in a monomial with others, and not only in a curve
        self.kinks: set[int] = set()  # variables that are best split at 0

    def endless(self, lower: NDArray, upper: NDArray) -> NDArray:
        return self.branched & np.isinf(upper - lower)

    def split(
        self, point: NDArray, errors: NDArray | None, lower: NDArray, upper: NDArray, experience: Experience
    ) -> Split | None:
        """A fractional integer in no product comes first; then the variable whose monomials are furthest off."""
        point = np.minimum(np.maximum(point, lower), upper)
        fraction = point - np.floor(point)
        fractional = self.integer & (abs(fraction - 0.5) < 0.5 - FRACTIONAL)
        if errors is not None and not (fractional & ~self.multiplied).any():
            errors = errors * self._splittable(lower, upper)
            history = experience.pseudo_costs(SPATIAL, self.nonlinear, prior=2).sum(axis=0)
            score = errors * history * np.minimum((upper - lower) / self.width, 1)
            if score[best := int(score.argmax())] > 0:
                return self._at(best, point[best], lower[best], upper[best], errors[best])
        if not fractional.any():  # times a large constant, the least fraction can matter
            fractional = self.integer & (fraction > 0) & (fraction < 1)
        if not fractional.any():
            return None
        gains = experience.pseudo_costs(INTEGER, self.integer, prior=0.3) * [fraction, 1 - fraction]
        scores = np.maximum(gains, 1e-3 * gains[:, fractional].max()).prod(axis=0)
        best = int(np.where(fractional, scores, -1).argmax())
        below = math.floor(point[best])
        return Split(best, below, below + 1, (fraction[best], 1 - fraction[best]), INTEGER, int(fraction[best] > 0.4))

    def blind_split(self, lower: NDArray, upper: NDArray) -> Split | None:
        """Without a solution to go by: halve the variable that has been narrowed least, an unbounded one first."""
        allowed, width = self._splittable(lower, upper) & self.branched, upper - lower
        if (endless := self.nonlinear & np.isinf(width)).any():
            score = (endless & allowed) / (1 + abs(np.clip(0.0, lower, upper)))
        else:
            score = np.where(allowed, np.where(np.isfinite(width), width / self.width, 1e-300), 0)
        if not score.any():
            return None
        best = int(score.argmax())
        middle = (lower[best] + upper[best]) / 2 if np.isfinite(width[best]) else 0.0
        return self._at(best, middle, lower[best], upper[best])

    def _splittable(self, lower: NDArray, upper: NDArray) -> NDArray:
        nearest, width = abs(np.clip(0.0, lower, upper)), upper - lower
        least = np.where(self.integer & (nearest < WIDEST), 0, NARROWEST * np.maximum(nearest, 1))
        return (width > least) & (np.isfinite(width) | (nearest < WIDEST))

    def _at(self, variable: int, value: float, lower: float, upper: float, expected: float = 0.0) -> Split:
        point = value
        if np.isfinite(upper - lower) and not (variable in self.kinks and lower < 0 < upper):
            value = TOWARDS_POINT * value + (1 - TOWARDS_POINT) * (lower + upper) / 2
        elif lower < 0 < upper:
            value = 0.0
        else:
            value = 4 * lower + 1 if np.isfinite(lower) else 4 * upper - 1
        if self.integer[variable] and abs(value) < 2**52:
            below = min(np.floor(value), upper - 1)
            return Split(variable, below, below + 1, (expected, expected), SPATIAL, int(point > below + 0.5))
        return Split(variable, value, value, (expected, expected), SPATIAL, int(point > value))

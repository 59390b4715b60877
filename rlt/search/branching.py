"""Choosing where to split a node."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.ragged import entries
from rlt.search.experience import Experience
from rlt.search.node_lp import NodeLp, Relaxed
from rlt.search.reduced import Reduced

SPATIAL, INTEGER = 0, 1
FRACTIONAL = 1e-6
TOWARDS_POINT = 0.75  # a continuous split lies this far from the midpoint towards the LP's point
IDLE_DUAL = 1e-3  # of the largest: what a constraint counts for when its dual is zero
NARROWEST = 1e-10  # relative: a range narrower than this is not split
WIDEST = 1e10  # an open side is not followed beyond this


@dataclass(frozen=True, slots=True)
class Split:
    variable: int
    below: float  # the upper bound of one child
    above: float  # the lower bound of the other
    expected: tuple[float, float] = (0.0, 0.0)  # what each child's gain is measured against, in the pseudo-costs
    kind: int = SPATIAL
    first: int = 1  # the side to dive into


def violations(lp: NodeLp, relaxed: Relaxed) -> NDArray:
    """(variables,) how much of the bound's weakness each accounts for: its monomials' errors, weighted by duals."""
    assert relaxed.y is not None and relaxed.duals is not None
    table, matrix, count = lp.pool.table, lp.matrix, len(lp.origin)
    error = abs(relaxed.y - table.values(relaxed.y[1 : count + 1]))
    rows = np.flatnonzero((lp.rows >= 0) & (lp.rows < len(lp.pool.source)))
    duals = abs(relaxed.duals[rows])
    duals += (lp.rows[rows] < lp.constraints) * IDLE_DUAL * max(duals.max(initial=0), abs(lp.c).max(), 1e-9)
    owner, entry = entries(matrix.indptr, rows)
    weight = abs(lp.c) + np.bincount(matrix.indices[entry], duals[owner] * abs(matrix.data[entry]), len(table))
    share = np.repeat(weight * error, table.monomials.shape[1])
    return np.bincount(table.monomials.ravel(), share, count + 1)[1:]


def splittable(problem: Reduced, lower: NDArray, upper: NDArray) -> NDArray:
    nearest = np.clip(0.0, lower, upper)
    wide = upper - lower > NARROWEST * np.maximum(abs(nearest), 1e-3)
    return wide & (np.isfinite(upper - lower) | (abs(nearest) < WIDEST))


def split_at(problem: Reduced, variable: int, value: float, lower: float, upper: float, expected: float = 0.0) -> Split:
    point = value
    if np.isfinite(upper - lower):
        value = TOWARDS_POINT * value + (1 - TOWARDS_POINT) * (lower + upper) / 2
    elif lower < 0 < upper:
        value = 0.0
    else:
        value = 4 * lower + 1 if np.isfinite(lower) else 4 * upper - 1
    if problem.integer[variable]:
        below = min(np.floor(value), upper - 1)
        return Split(variable, below, below + 1, (expected, expected), SPATIAL, int(point > below + 0.5))
    return Split(variable, value, value, (expected, expected), SPATIAL, int(point > value))


class Brancher:
    def __init__(self, problem: Reduced) -> None:
        self.problem, self.nonlinear = problem, problem.nonlinear
        self.width = np.clip(problem.upper - problem.lower, 1e-9, 1e9)  # at the root

    def split(
        self, lp: NodeLp, relaxed: Relaxed, lower: NDArray, upper: NDArray, experience: Experience
    ) -> Split | None:
        """A fractional integer that is linear comes first; then the variable whose monomials are furthest off."""
        assert relaxed.y is not None
        problem, point = self.problem, np.minimum(np.maximum(lp.point(relaxed.y), lower), upper)
        fraction = point - np.floor(point)
        fractional = problem.integer & (abs(fraction - 0.5) < 0.5 - FRACTIONAL)
        if not (fractional & ~self.nonlinear).any():
            violation = violations(lp, relaxed) * splittable(problem, lower, upper)
            history = experience.pseudo_costs(SPATIAL, self.nonlinear, prior=2).sum(axis=0)
            score = violation * history * np.minimum((upper - lower) / self.width, 1)
            if score[best := int(score.argmax())] > 0:
                return split_at(problem, best, point[best], lower[best], upper[best], violation[best])
            if not fractional.any():
                return self.blind_split(lower, upper)
        gains = experience.pseudo_costs(INTEGER, problem.integer, prior=0.3) * [fraction, 1 - fraction]
        best = int((np.maximum(gains, 1e-3 * gains[:, fractional].max()).prod(axis=0) * fractional).argmax())
        below = math.floor(point[best])
        return Split(best, below, below + 1, (fraction[best], 1 - fraction[best]), INTEGER, int(fraction[best] > 0.4))

    def blind_split(self, lower: NDArray, upper: NDArray) -> Split | None:
        """Without a solution to go by: halve the variable that has been narrowed least, an unbounded one first."""
        allowed, width = splittable(self.problem, lower, upper), upper - lower
        endless = self.nonlinear & np.isinf(width)
        if endless.any():
            score = (endless & allowed) / (1 + abs(np.clip(0.0, lower, upper)))
        else:
            score = (
                np.where(allowed & (self.nonlinear | self.problem.integer) & np.isfinite(width), width, 0) / self.width
            )
        if not score.any():
            return None
        best = int(score.argmax())
        return split_at(
            self.problem, best, 0.0 if endless.any() else (lower[best] + upper[best]) / 2, lower[best], upper[best]
        )

"""The best point so far, and what counts as close enough to it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import finite_reach
from rlt.model.feasibility import objective_if_feasible
from rlt.model.problem import Problem
from rlt.search.reduced import Reduced

NEAR_ZERO = 1e-2  # an objective smaller than this counts as this in a relative gap, so 1e-4 becomes an absolute 1e-6
AT_BOUND = 1e-11  # what local search leaves between a variable and its bound
LEAST_GAP = 1e-9  # floating point cannot prove less


def gap_floor(problem: Problem) -> float:
    """NEAR_ZERO, or less for an objective whose terms are all small."""
    objective = problem.rows[:1]
    with np.errstate(over="ignore"):
        size = float((abs(objective.matrix) @ objective.table.values(finite_reach(problem.lower, problem.upper)))[0])
    return NEAR_ZERO * min(size, 1.0) or NEAR_ZERO


@dataclass(eq=False)
class Incumbent:
    original: Problem
    problem: Reduced
    gap: float
    floor: float
    objective: float = math.inf
    point: NDArray | None = None  # of the reduced problem

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this cannot beat the incumbent by more than the gap."""
        if self.objective == math.inf:
            return math.inf
        return self.objective - max(0.999 * self.gap, LEAST_GAP) * max(abs(self.objective), self.floor)

    def recovered(self, point: NDArray) -> NDArray:
        point = self.original.rounded(self.problem.recovery.values(point))
        for bound in (self.original.lower, self.original.upper):
            point = np.where(abs(point - bound) < AT_BOUND, bound, point)
        return point

    def offer(self, point: NDArray) -> bool:
        """Keep the point if it is better, and feasible for the program as the user stated it."""
        problem = self.problem
        point = np.clip(np.where(problem.integer, np.round(point), point), problem.lower, problem.upper)
        with np.errstate(over="ignore", invalid="ignore"):
            objective = objective_if_feasible(self.original, self.recovered(point))
        return self.take(objective, point)

    def take(self, objective: float, point: NDArray | None) -> bool:
        if not objective < self.objective:
            return False
        self.objective, self.point = objective, point
        return True

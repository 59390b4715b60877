"""The best point so far, and what counts as close enough to it."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rounding import exactly
from rlt.model.problem import Problem
from rlt.search.heuristics.spacing import Spacing
from rlt.search.heuristics.tuning import AT_BOUND, LEAST_GAP, NEAR_BOUND, NEAR_ZERO
from rlt.search.presolve.reduced import Reduced
from rlt.solvers.gate import points


def gap_floor(problem: Problem) -> float:
    return NEAR_ZERO * points.objective_unit(problem)


@dataclass(frozen=True, eq=False)
class Best:
    objective: float = math.inf
    point: NDArray | None = None  # of the reduced problem
    stated: NDArray | None = None  # of the user's


@dataclass(eq=False)
class Incumbent:
    original: Problem
    problem: Reduced
    gap: float
    floor: float
    best: Best = Best()
    spacing: Spacing = field(default_factory=Spacing)

    @property
    def objective(self) -> float:
        return self.best.objective

    @property
    def point(self) -> NDArray | None:
        return self.best.point

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this cannot beat the incumbent by more than the gap."""
        if self.objective == math.inf:
            return math.inf
        gap = max(0.999 * self.gap, LEAST_GAP) * max(abs(self.objective), self.floor)
        return self.spacing.reaching(self.objective - gap)

    def offer(self, point: NDArray) -> bool:
        """Keep the point if it is better, and feasible for the program as the user stated it."""
        problem, original = self.problem, self.original
        point = np.clip(np.where(problem.integer, np.round(point), point), problem.lower, problem.upper)
        if not np.isfinite(point).all():
            return False
        stated = original.rounded(self._recovery.values(point))
        reach = AT_BOUND * np.minimum(original.upper - original.lower, 1)
        for bound in (original.lower, original.upper):
            stated = np.where(abs(stated - bound) < reach, bound, stated)
        objective = points.objective_if_feasible(
            original, stated := points.into_domain(original, original.rounded(stated))
        )
        if objective == math.inf and points.is_nearly_feasible(original, stated):
            reach = NEAR_BOUND * np.fmin(abs(point), problem.upper - problem.lower)
            for bound in (problem.lower, problem.upper):
                point = np.where(abs(point - bound) < reach, bound, point)
            values = list(map(exactly, point))
            stated = original.rounded(np.array([float(terms.value_at(row, values)) for row in problem.recovery]))
            objective = points.objective_if_feasible(
                original, stated := points.nudged(original, points.into_domain(original, stated))
            )
        return self.take(Best(objective, point, stated))

    def take(self, found: Best) -> bool:
        if better := found.objective < self.objective:
            self.best = found
        return better

    @cached_property
    def _recovery(self) -> Polynomials:
        return Polynomials.from_terms(self.problem.recovery, len(self.problem.names))

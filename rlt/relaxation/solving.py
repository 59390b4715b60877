"""Solving a lifted program in well-scaled coordinates, and deciding what the answer proves."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import intervals
from rlt.errors import RLTError
from rlt.model.problem import Problem
from rlt.model.propagation import Propagator
from rlt.relaxation.coordinates import Coordinates
from rlt.relaxation.lifting import Lifting
from rlt.solvers import highs
from rlt.solvers.clock import Clock
from rlt.solvers.milp import Milp, Outcome, Status
from rlt.solvers.safe import is_short, safe_bound
from rlt.solvers.scaling import Scaling
from rlt.solvers.strategy import CAREFUL, solve_lp

AGREEMENT = 1e-7  # relative: an LP whose safe bound is further than this below its value is solved again, carefully


@dataclass(frozen=True, eq=False)
class Conditioned:
    """A relaxation as solvers are given it."""

    problem: Problem  # in the user's coordinates
    coordinates: Coordinates
    lifting: Lifting  # in ours
    continuous: bool

    @cached_property
    def milp(self) -> Milp:
        """With the bounds that the rows imply for lifted columns, which let the dual simplex start at once."""
        lifting, problem = self.lifting, self.lifting.problem
        ranges = lifting.ranges(problem.lower, problem.upper, lifted=True)
        boxed = lifting.covered & np.isfinite(ranges[1] - ranges[0])
        boxed[: len(problem.variables)] = False
        integrality = np.zeros_like(lifting.milp.integrality)
        integrality[: len(problem.variables)] = self.problem.integer & (not self.continuous)
        lower = np.where(boxed, ranges[0], lifting.milp.col_lower)
        upper = np.where(boxed, ranges[1], lifting.milp.col_upper)
        return replace(lifting.milp, col_lower=lower, col_upper=upper, integrality=integrality)

    @cached_property
    def scaling(self) -> Scaling:
        """An integer column goes back to the user's scale, where it is whole."""
        columns = np.ones(len(self.milp.c))
        integer = np.flatnonzero(self.milp.integrality)
        columns[integer] = self.coordinates.scale[integer]
        return Scaling.of(self.milp, columns)

    def point(self, y: NDArray) -> NDArray:
        return self.coordinates.to_user(y[: len(self.problem.variables)])

    def solve(self, solver: str, clock: Clock, gap: float, progress: highs.Progress | None = None) -> Outcome:
        """The bound of the outcome is one that can be trusted."""
        if self.problem.contradiction:
            return Outcome(Status.INFEASIBLE, math.inf)
        if solver.lower() != "highs":
            return self._proved(self._by_pulp(solver, clock, gap))
        first = None
        for careful in (False, True):
            try:
                outcome = self._by_highs(clock, gap, progress, careful)
            except highs.Failure as failure:
                if first is not None:
                    return first
                if careful:
                    raise RLTError(f"HiGHS could not solve the relaxation: {failure}. Rescale the program.") from None
                continue
            proved = self._proved(outcome)
            if first is not None and first.status == Status.OPTIMAL and first.bound > proved.bound:
                return first
            if proved.bound >= outcome.bound - AGREEMENT * max(1, abs(proved.bound)) and not self._doubtful(outcome):
                return proved
            first = proved
        return proved

    def _by_pulp(self, solver: str, clock: Clock, gap: float) -> Outcome:
        from rlt.solvers import pulp_adapter

        limit = None if clock.left == math.inf else clock.left
        outcome = self.scaling.undo(pulp_adapter.solve(self.scaling.apply(self.milp), solver, limit, gap))
        return replace(outcome, status=Status.INTERRUPTED) if clock.interrupted else outcome

    def _by_highs(self, clock: Clock, gap: float, progress: highs.Progress | None, careful: bool) -> Outcome:
        if clock.expired:
            return Outcome(clock.status, -math.inf)
        milp, cost = self.scaling.apply(self.milp), self.scaling.cost

        def report(bound: float, value: float | None) -> None:
            if progress is not None:
                progress(max(bound / cost, self.interval_bound), None if value is None else value / cost)

        if milp.integrality.any():
            options = {"presolve": "off"} if careful else {}
            return self.scaling.undo(
                highs.solve(milp, clock, gap, report, mip_abs_gap=min(gap, 1e-6) * cost, **options)
            )
        return self.scaling.undo(
            highs.solve(milp, clock, 0, report, **CAREFUL) if careful else solve_lp(milp, clock, report)
        )

    def _doubtful(self, outcome: Outcome) -> bool:
        """Whether a claim of infeasibility comes without a proof."""
        if outcome.status != Status.INFEASIBLE:
            return False
        return (
            outcome.duals is None
            or not safe_bound(self.milp, outcome.duals, self._ranges(math.inf), ray=True).value > 0
        )

    def _proved(self, outcome: Outcome) -> Outcome:
        if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return outcome
        bound = outcome.bound
        if outcome.duals is not None and not self.milp.integrality.any():
            cutoff = bound if outcome.status == Status.OPTIMAL else math.inf
            bound = min(cutoff, safe_bound(self.milp, outcome.duals, self._ranges(cutoff), exact=self._unrounded).value)
        if outcome.status != Status.OPTIMAL or bound == -math.inf:
            bound = max(bound, self.interval_bound)
        return replace(outcome, bound=bound)

    def _ranges(self, cutoff: float) -> intervals.Interval:
        return self.lifting.ranges(*self._box(cutoff))

    def _box(self, cutoff: float) -> intervals.Interval:
        """With each open side closed as far as the constraints close it for points no worse than the cutoff."""
        problem = self.lifting.problem
        lower, upper = problem.lower, problem.upper
        if np.isfinite(upper - lower).all():
            return lower, upper
        propagator = Propagator(problem.rows, problem.equality, np.zeros(len(lower), bool))
        box = propagator.tighten(lower, upper, cutoff + AGREEMENT * (1 + abs(cutoff))) or propagator.tighten(
            lower, upper
        )
        if box is None:
            return lower, upper
        return np.where(np.isinf(lower), np.floor(box[0]), lower), np.where(np.isinf(upper), np.ceil(box[1]), upper)

    @cached_property
    def interval_bound(self) -> float:
        """What the box alone proves: the bound before any solver has run."""
        return safe_bound(
            self.milp, np.zeros(self.milp.A.shape[0]), self._ranges(math.inf), exact=self._unrounded
        ).value

    @cached_property
    def _unrounded(self) -> bool:
        """Whether the program's numbers are so plain that reading them into floating point lost nothing."""
        problem = self.lifting.problem
        sides = [side for v in problem.variables for side in (v.lower, v.upper) if side is not None]
        return (
            not len(self.lifting.cut)
            and is_short(problem.rows.matrix.data)
            and all(float(value) == value for row in (sides, *map(dict.values, problem.exact)) for value in row)
        )

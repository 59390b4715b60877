"""Solving a lifted program in well-scaled coordinates, and deciding what the answer proves."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import intervals
from rlt.errors import RLTError
from rlt.model.problem import Problem
from rlt.model.propagation import Propagator
from rlt.relaxation.coordinates import Coordinates
from rlt.relaxation.lifting import Lifting
from rlt.solvers import cautious, highs
from rlt.solvers.clock import Clock
from rlt.solvers.milp import Milp, Outcome, Status
from rlt.solvers.safe import is_short, safe_bound
from rlt.solvers.scaling import Scaling
from rlt.solvers.strategy import AGREEMENT, SECOND_TRIES, solve_lp

RECHECKED_NONZEROS = 2_000  # a smaller MILP that is called infeasible is solved again without presolve
RETRIED_NONZEROS = 100_000  # a larger LP gets only one second try


@dataclass(frozen=True, eq=False)
class Conditioned:
    """A relaxation as solvers are given it."""

    problem: Problem  # in the user's coordinates
    coordinates: Coordinates
    lifting: Lifting  # in ours
    continuous: bool

    @cached_property
    def milp(self) -> Milp:
        integrality = np.zeros_like(self.lifting.milp.integrality)
        integrality[: len(self.problem.variables)] = self.problem.integer & (not self.continuous)
        return replace(self.lifting.milp, integrality=integrality)

    @property
    def _implied(self) -> intervals.Interval:
        """Column bounds that change nothing, because the bound products imply them."""
        lifting, problem = self.lifting, self.lifting.problem
        ranges = lifting.ranges(problem.lower, problem.upper, lifted=True)
        boxed = lifting.covered & np.isfinite(ranges[1] - ranges[0])
        return np.where(boxed, ranges[0], self.milp.col_lower), np.where(boxed, ranges[1], self.milp.col_upper)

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
        best, reason = None, ""
        for options in (None, *SECOND_TRIES):
            try:
                outcome = self._by_highs(clock, gap, progress, options)
            except highs.Failure as failure:
                reason = str(failure)
                continue
            proved = self._proved(outcome)
            agrees = proved.bound >= outcome.bound or outcome.bound - proved.bound <= AGREEMENT * max(
                1, abs(outcome.bound)
            )
            settled = agrees and (options is not None or not self._doubtful(outcome))
            if best is None or best.status != Status.OPTIMAL or best.bound < proved.bound < math.inf:
                best = proved
            if settled or clock.expired or (options is not None and self.milp.A.nnz > RETRIED_NONZEROS):
                break
        if best is None:
            raise RLTError(f"HiGHS could not solve the relaxation: {reason}. Rescale the program, or lower the order.")
        return best

    def _by_pulp(self, solver: str, clock: Clock, gap: float) -> Outcome:
        from rlt.solvers import pulp_adapter

        limit = None if clock.left == math.inf else clock.left
        outcome = self.scaling.undo(pulp_adapter.solve(self.scaling.apply(self.milp), solver, limit, gap))
        return replace(outcome, status=Status.INTERRUPTED) if clock.interrupted else outcome

    def _by_highs(
        self, clock: Clock, gap: float, progress: highs.Progress | None, options: dict[str, Any] | None
    ) -> Outcome:
        if clock.expired:
            return Outcome(clock.status, -math.inf)
        milp, cost = self.scaling.apply(self.milp), self.scaling.cost

        def report(bound: float, value: float | None) -> None:
            if progress is not None:
                progress(max(bound / cost, self.interval_bound), None if value is None else value / cost)

        if not milp.integrality.any() and options is None:
            outcome = solve_lp(milp, self._implied, clock, report)
        elif not milp.integrality.any():
            outcome = highs.solve(milp, clock, 0, report, **options or {})
        elif cautious.needs_caution(milp, ranges := self.scaling.ranges(self._ranges(math.inf))):
            outcome = cautious.solve(milp, ranges, clock, gap, report)
        else:
            presolve = "choose" if options is None else "off"
            outcome = highs.solve(milp, clock, gap, report, mip_abs_gap=min(gap, 1e-6) * cost, presolve=presolve)
        return self.scaling.undo(outcome)

    def _doubtful(self, outcome: Outcome) -> bool:
        """Whether a claim of infeasibility comes without a proof."""
        if outcome.status != Status.INFEASIBLE:
            return False
        if self.milp.integrality.any():
            return self.milp.A.nnz < RECHECKED_NONZEROS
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
        """Narrowed to the feasible points that are no worse than the cutoff, which closes most open sides."""
        problem = self.lifting.problem
        lower, upper = problem.lower, problem.upper
        if np.isfinite(upper - lower).all() and len(problem.exact) == 1:
            return lower, upper
        propagator = Propagator(problem.rows, problem.equality, np.zeros(len(lower), bool))
        box = propagator.tighten(lower, upper, cutoff + AGREEMENT * (1 + abs(cutoff))) or propagator.tighten(
            lower, upper
        )
        if box is None:
            return lower, upper
        return np.maximum(lower, np.floor(64 * box[0]) / 64), np.minimum(upper, np.ceil(64 * box[1]) / 64)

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

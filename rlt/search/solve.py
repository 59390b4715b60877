"""From a program to its global optimum."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.text import listing
from rlt.model.problem import Problem, problem_of
from rlt.model.statement import Statement
from rlt.relaxation.moments.convex import solve_convex
from rlt.search.branching.tree import Node
from rlt.search.handoff import exact_form, solve_as_milp
from rlt.search.heuristics.incumbent import Incumbent, gap_floor
from rlt.search.heuristics.spacing import Spacing
from rlt.search.hierarchy import Aside, Hierarchy
from rlt.search.nodes.ellipsoid import closest_point
from rlt.search.nodes.enumeration import best_assignment, enumeration_cost
from rlt.search.nodes.tuning import ROOT_ENUMERATION
from rlt.search.parallel import executors
from rlt.search.parallel.coordinator import Coordinator
from rlt.search.parallel.tuning import HASTE
from rlt.search.presolve.entry import enter
from rlt.search.presolve.steps import Infeasible, presolve
from rlt.search.processor import Processor
from rlt.search.tuning import ALONE
from rlt.search.unbounded import escaping
from rlt.search.verdict import NO_POINT, Verdict, concluded
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate import claims
from rlt.solvers.gate.claims import Fact

Progress = Callable[[Verdict], None]  # what the search would say if it stopped now


@dataclass(frozen=True, eq=False)
class Settings:
    gap: float
    rigorous: bool = False
    workers: int = 1
    executor: Executor | None = None
    start: NDArray | None = None  # of the user's variables, with NaN where it has no value


def solve(statement: Statement, problem: Problem, settings: Settings, clock: Clock, progress: Progress) -> Verdict:
    try:
        if problem.contradiction:
            raise Infeasible
        reduced = presolve(enter(statement, problem), clock)
    except Infeasible:
        return Verdict(Status.INFEASIBLE, math.inf, message=problem.contradiction or NO_POINT)
    incumbent = Incumbent(problem, reduced, min(settings.gap, 1.0), gap_floor(problem), spacing=Spacing.of(reduced))
    run = _Run(incumbent, settings, clock, progress)
    if settings.start is not None:
        run.heuristics.start_from(settings.start)
    run.begin()
    run.explore()
    if run.bound == -math.inf and run.incumbent.objective == math.inf and statement.objective and not clock.expired:
        flat = replace(statement, objective={})
        feasibility = solve(flat, problem_of(flat), Settings(settings.gap, settings.rigorous), clock, lambda _: None)
        if feasibility.status == Status.INFEASIBLE:
            return replace(feasibility, nodes=run.search.nodes + feasibility.nodes)
        if feasibility.point is not None:
            run.heuristics.start_from(feasibility.point)
    return run.finish()


class _Run:
    def __init__(self, incumbent: Incumbent, settings: Settings, clock: Clock, progress: Progress) -> None:
        self.incumbent, self.settings, self.clock, self.progress = incumbent, settings, clock, progress
        self.processor, self.problem = Processor(incumbent, clock), incumbent.problem
        self.search, self.heuristics = self.processor.search, self.processor.heuristics
        self.milp = Fact(Status.STALLED, -math.inf)  # what the hand-off says
        self.hierarchy = Hierarchy(self.processor)
        self.ray: list[int] = []

    @property
    def bound(self) -> float:
        return max(self.search.bound, self.hierarchy.bound, self._trusted)

    def begin(self) -> None:
        problem, box = self.problem, (self.problem.lower, self.problem.upper)
        bound = self.processor.propagator.least_objective(*box)
        if not self.clock.expired and enumeration_cost(problem, *box) > ROOT_ENUMERATION:
            if (settled := best_assignment(problem) or self._if_convex()) is not None:
                bound = max(bound, settled[0])
                if settled[1] is not None and not self.incumbent.offer(settled[1]):
                    self.heuristics.polish(settled[1], *box)
            if bound < self.incumbent.cutoff:
                self._hand_off(bound)
        self.search.frontier.extend([Node(max(bound, self.milp.bound if self.milp.checked else bound), *box)])

    def explore(self) -> None:
        search, settings = self.search, self.settings
        alone = settings.workers == 1 and settings.executor is None

        def go_on(bound: float, aside: Aside | None = None) -> bool:
            self._report(bound)
            self.hierarchy.attend(aside)
            bound = max(bound, self.hierarchy.bound)
            if bound == -math.inf and search.nodes.bit_count() == 1 and self._is_unbounded():
                return False
            return max(self._trusted, self.hierarchy.bound) < self.incumbent.cutoff and not search.stagnates(bound)

        def is_short() -> bool:
            if coordinator is not None and search.experience.work > ALONE / 2:
                coordinator.prepare()
            return coordinator is None or search.experience.work < ALONE or len(search.frontier) < 2

        executor = settings.executor
        with executors.processes(settings.workers) if executor is None else nullcontext(lambda: executor) as pool:
            coordinator = None if alone else Coordinator(self.processor, pool, settings.workers)
            self.processor.haste = math.inf if alone else HASTE
            search.explore(lambda: is_short() and go_on(search.bound))
            if search.leftover.stuck == -math.inf and not self.clock.expired:
                self.hierarchy.attend()
            if coordinator is not None and not search.is_over and not is_short():
                coordinator.run(lambda bound: go_on(bound, coordinator.aside))

    def finish(self) -> Verdict:
        incumbent, problem = self.incumbent, self.problem
        if incumbent.point is not None and not self.clock.expired and not problem.integer.all() and not self.ray:
            self.heuristics.polish(incumbent.point, problem.lower, problem.upper)
        if self._trusted < incumbent.cutoff and not self.milp.checked:  # that point may have contradicted the solver
            self.explore()
        endless = np.flatnonzero(np.isinf(problem.upper - problem.lower) & (self.bound == -math.inf)).tolist()
        names = [problem.names[variable] for variable in sorted(self.search.leftover.open_sides) or endless]
        verdict = self._verdict(self.search.bound, names)
        if self.bound == -math.inf and self._is_unbounded():
            names = [problem.names[variable] for variable in self.ray]
            message = f"the objective improves without end, for want of bounds on {listing(names)}."
            return replace(verdict, status=Status.UNBOUNDED, message=message, unbounded=names)
        by_squares = self.hierarchy.rounds if self.hierarchy.bound >= incumbent.cutoff else 0
        is_convex = not self.search.nodes and problem.nonlinear.any() and not problem.integer.any()
        return replace(verdict, by_squares=by_squares or int(is_convex or self.processor.is_semidefinite))

    @property
    def _trusted(self) -> float:
        return -math.inf if claims.is_contradicted(self.milp.bound, self.incumbent.objective) else self.milp.bound

    def _if_convex(self) -> tuple[float, NDArray | None] | None:
        """A bound and a point, by the methods for convex quadratics."""
        problem = self.problem
        if problem.integer.any():
            return closest_point(problem, self.clock)
        return solve_convex(problem.problem(problem.lower, problem.upper), problem.errors()[1], self.clock)

    def _hand_off(self, least: float) -> None:
        def report(fact: Fact) -> None:
            self.milp = fact
            self._report(least)

        if self.problem.nonlinear.any() and self.processor.outer is None:
            self._report(least)
            self.heuristics.begin()
        if not self.clock.expired and self.processor.dense is None and (exact := exact_form(self.problem)) is not None:
            self.milp = solve_as_milp(exact, self.heuristics, self.settings.rigorous, report)

    def _is_unbounded(self) -> bool:
        if not self.ray and self.incumbent.point is not None:
            self.ray = escaping(self.problem, self.incumbent.point, self.clock)
        return bool(self.ray)

    def _report(self, bound: float) -> None:
        self.progress(self._verdict(bound, []))

    def _verdict(self, bound: float, names: list[str]) -> Verdict:
        """The solver's word is used only where our own bound falls short."""
        bound = max(bound, self.hierarchy.bound)
        needed = bound < min(self._trusted, self.incumbent.cutoff)
        bound = self._trusted if needed else bound
        return concluded(self.incumbent, bound, self.search.nodes, self.clock, names, self.milp.checked or not needed)

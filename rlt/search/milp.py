"""Solving a relaxation with its integers: by the search on checked LP bounds, or on a MILP solver's word."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import meet
from rlt.model import lattice
from rlt.relaxation.solving import Conditioned, Progress
from rlt.search import tuning
from rlt.search.branching.brancher import Brancher
from rlt.search.branching.tree import Examined, Node, Search
from rlt.search.branching.tuning import FRACTIONAL
from rlt.solvers import highs
from rlt.solvers.claim import Claim, Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate import claims, word
from rlt.solvers.gate.claims import Fact
from rlt.solvers.gate.tuning import WORD_LARGEST
from rlt.solvers.scaling import Scaling
from rlt.solvers.tuning import SIMPLEX_NONZEROS


def solve_relaxation(
    relaxation: Conditioned,
    solver: str,
    clock: Clock,
    gap: float,
    rigorous: bool,
    progress: Progress,
    start: NDArray | None = None,
) -> Fact:
    """`start` has a value for each integer variable."""
    problem = relaxation.problem
    if problem.contradiction or not relaxation.milp.integrality.any():
        return relaxation.solve_lp(solver, clock, progress)
    equalities = [row for row, equal in zip(problem.exact, problem.equality, strict=True) if equal]
    is_open = not problem.box.two_sided[1:][problem.integer].all()
    if is_open and lattice.is_contradictory(equalities, problem.integer, clock.is_running):
        return Fact(Status.INFEASIBLE, math.inf)
    checked = CheckedSearch(relaxation, clock, gap, progress)
    if start is not None:
        checked.start_from(start)
    if checked.handed and (fact := checked.by_solver(solver, rigorous, math.inf)):
        return fact
    checked.run(math.inf)
    return checked.fact(True)


class CheckedSearch:
    """Its nodes bound the integer columns only, in whole units."""

    def __init__(self, relaxation: Conditioned, clock: Clock, gap: float, progress: Progress) -> None:
        self.relaxation, self.clock, self.gap, self.progress = relaxation, clock, gap, progress
        self.milp, self.evidence = relaxation.milp, relaxation.evidence()
        self.columns = np.flatnonzero(self.milp.integrality)
        self.unit, self.whole = relaxation.scaling.columns[self.columns], relaxation.scaling.apply(self.milp)
        problem = relaxation.problem
        terms = problem.rows[1:].sizes(problem.lower, problem.upper)
        distant = relaxation.coordinates.origin.any() or terms.max(initial=0) > WORD_LARGEST
        self.handed = word.in_range(self.whole, relaxation.scaling.ranges(self.evidence.ranges), bool(distant))
        self.value, self.y = math.inf, None
        self.root: Fact | None = None
        box = self.whole.col_lower[self.columns], self.whole.col_upper[self.columns]
        every = np.ones(len(self.columns), bool)
        self.search = Search(self, Brancher(every, ~every, *box), clock)
        self.search.frontier.extend([Node(claims.box_bound(self.milp, self.evidence), *box)])
        self._lp: tuple[highs.Highs, Scaling] | None = None
        self._start: NDArray | None = None  # in the solver's scale

    def start_from(self, point: NDArray) -> None:
        """With the integers as in a point of the program, if the rows allow that."""
        whole, root = (
            np.round(point - self.relaxation.coordinates.origin)[self.columns],
            next(iter(self.search.frontier)),
        )
        if ((whole >= root.lower) & (whole <= root.upper)).all():
            y = self._solved(Node(-math.inf, whole, whole)).y
            self._start = y * self.relaxation.scaling.columns if y is not None and self._offer(y) else None

    @property
    def is_small(self) -> bool:
        few = len(self.columns) <= tuning.FEW_INTEGERS
        return self.milp.A.nnz <= (SIMPLEX_NONZEROS if few else tuning.SMALL_NONZEROS)

    @property
    def cutoff(self) -> float:
        least = min(self.gap, tuning.ABSOLUTE_GAP) / max(self.relaxation.scaling.cost, 1)
        return self.value - max(self.gap * abs(self.value), least) if self.value < math.inf else math.inf

    def run(self, nodes: float) -> None:
        search = self.search

        def go_on() -> bool:
            self.progress(Fact(self.clock.status, min(search.bound, self.value), y=self.y))
            return search.nodes < nodes and not search.stagnates(search.bound)

        search.explore(go_on)

    def fact(self, diagnosed: bool) -> Fact:
        """If `diagnosed`, an unbounded LP is followed by a search for a solution."""
        bound, status = min(self.search.bound, self.value), Status.STALLED
        if diagnosed and self.root is not None and self.root.status == Status.UNBOUNDED:
            return self._without_objective()
        if bound == math.inf:
            return Fact(Status.INFEASIBLE, math.inf)
        if self.y is not None and (bound >= self.cutoff or claims.is_close(bound, self.cutoff)):
            status = Status.OPTIMAL
        elif self.clock.expired:
            status = self.clock.status
        return Fact(status, bound, y=self.y, reason="the search on checked bounds cannot close its gap")

    def by_solver(self, solver: str, rigorous: bool, known: float) -> Fact | None:
        """None where the solver's word is not needed or not taken. `known` is the value of a feasible point."""
        if self.is_small and solver.lower() == "highs":
            self.run(tuning.TRIAL_NODES)
        elif self.search.bound == -math.inf:  # no word is taken on a MILP whose LP has no proved bound
            self.run(1)
        if self.search.is_over:
            return None
        with self.clock.within(self.clock.left / 2 if rigorous else math.inf):
            fact = self._by_word(solver, known, not rigorous)
        return None if rigorous or (fact.status == Status.STALLED and fact.bound == -math.inf) else fact

    def _by_word(self, solver: str, known: float, report: bool) -> Fact:
        """Its solution is kept in any case."""
        handed, scaling, least = self.handed, self.relaxation.scaling, min(self.search.bound, self.value)
        assert handed is not None

        def taken(claim: Claim) -> Fact:
            fact = claims.on_trust(scaling.undo(handed.discounted(claim)), min(known, self.value))
            if fact.bound <= least and fact.status != Status.STALLED:
                fact = replace(fact, bound=least, checked=True)
            return fact if fact.y is not None else replace(fact, y=self.y)

        def tick(claim: Claim) -> None:
            self.progress(taken(claim if report else replace(claim, bound=-math.inf)))

        if solver.lower() == "highs":
            gaps: dict[str, Any] = {
                "mip_rel_gap": self.gap,
                "mip_abs_gap": min(self.gap, tuning.ABSOLUTE_GAP) * min(scaling.cost, 1),
            }
            endless = np.isinf(self.evidence.ranges[1] - self.evidence.ranges[0])[self.columns].any()
            limits: dict[str, Any] = (
                {"fruitless": tuning.FRUITLESS_NODES, "mip_max_nodes": tuning.OPEN_NODES} if endless else {}
            )
            limits |= tuning.SPARING if self.milp.A.shape[0] > tuning.TALL_MILP * self.milp.A.shape[1] else {}
            limits |= {} if self._start is None else {"start": self._start, **tuning.PROVING}
            for presolve in ("choose", "off"):  # presolve errs where few points are feasible
                fact = taken(highs.solve(handed.milp, self.clock, tick, presolve=presolve, **gaps, **limits))
                if fact.status != Status.INFEASIBLE or self.milp.A.nnz > SIMPLEX_NONZEROS:
                    break
            if (finer := handed.tolerance_for(fact.bound * scaling.cost, scaling.cost)) and not self.clock.expired:
                again = highs.solve(handed.milp, self.clock, None, mip_feasibility_tolerance=finer, **gaps, **limits)
                fact = min(fact, taken(again), key=lambda found: found.bound)
        else:
            from rlt.solvers.pulp import adapter as pulp_adapter

            fact = taken(pulp_adapter.solve(handed.milp, solver, self.clock.left, self.gap))
        if fact.y is not None and handed.widened and not self.clock.expired:  # a point of the rows as they are
            whole = np.round(fact.y[self.columns] * self.unit)
            fact = fact if (y := self._solved(Node(-math.inf, whole, whole)).y) is None else replace(fact, y=y)
        if fact.y is not None and self._offer(fact.y) and claims.is_contradicted(fact.bound, self.value):
            return Fact(Status.STALLED, -math.inf, y=self.y)
        return fact

    def examine(self, node: Node, search: Search) -> Examined | None:
        fact = self._solved(node)
        self.root = self.root or fact
        search.learn(node, fact.bound)
        node = replace(node, bound=max(node.bound, fact.bound))
        if fact.y is None:
            return Examined(node, final=fact.status == Status.UNBOUNDED)
        is_leaf = self._offer(fact.y) or (node.lower == node.upper).all()
        if is_leaf and claims.is_close(node.bound, self.milp.value(fact.y)):
            search.leftover.closed = min(search.leftover.closed, node.bound)
            return None
        return Examined(node, fact.y[self.columns] * self.unit, final=node.bound == -math.inf)

    def last_look(self, node: Node) -> None:
        """Its LP has been the only source of points."""

    def _solved(self, node: Node) -> Fact:
        """From the last basis; failing that, by every means."""
        lp, ranges = self.milp, self.evidence.ranges
        bounds = lp.col_lower.copy(), lp.col_upper.copy()
        bounds[0][self.columns], bounds[1][self.columns] = node.lower / self.unit, node.upper / self.unit
        lp = replace(lp.within(bounds), integrality=0 * lp.integrality)
        if self._lp is None:
            scaling = Scaling.of(lp)
            self._lp = highs.Highs(solver="simplex", presolve="off").load(scaling.apply(lp)), scaling
            if not self.is_small:
                self._lp[0].watch(self.clock)
        solver, scaling = self._lp
        solver.set_bounds(self.columns, bounds[0][self.columns], bounds[1][self.columns])
        evidence = replace(self.evidence, ranges=meet(ranges, bounds))
        fact = claims.judge(scaling.undo(solver.solve(self.clock)), lp, evidence, self.clock, capped=True)
        if fact.status != Status.STALLED or fact.bound >= self.cutoff:
            return fact
        solver.forget()
        return self.relaxation.solve_lp("highs", self.clock, milp=lp)

    def _offer(self, y: NDArray) -> bool:
        """Whether it is a solution once its integers are rounded. The best is kept."""
        y, whole = y * self.relaxation.scaling.columns, self.whole
        before, rounded = whole.A @ y, np.round(y[self.columns])
        if (abs(rounded - y[self.columns]) > FRACTIONAL).any():
            return False
        y[self.columns] = rounded
        after = whole.A @ y
        missed = np.maximum(np.minimum(whole.row_lower, before) - after, after - np.maximum(whole.row_upper, before))
        if (missed > tuning.ROW_HOLDS).any():
            return False
        y /= self.relaxation.scaling.columns
        if (value := self.milp.value(y)) < self.value:
            self.value, self.y = value, y
        return True

    def _without_objective(self) -> Fact:
        """The LP has a rational ray, so the MILP is unbounded if it has a solution."""
        lifting = self.relaxation.lifting
        problem = replace(lifting.problem, exact=[{}, *lifting.problem.exact[1:]])
        flat = replace(lifting, problem=problem, milp=replace(lifting.milp, c=0 * self.milp.c, offset=0.0))
        fact = solve_relaxation(replace(self.relaxation, lifting=flat), "highs", self.clock, 1.0, True, lambda _: None)
        if fact.status == Status.INFEASIBLE:
            return fact
        return Fact(Status.UNBOUNDED, -math.inf) if fact.y is not None else replace(fact, bound=-math.inf)

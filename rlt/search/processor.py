"""One node of a polynomial program: tighten its box, bound it, and look for points in it."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from rlt.algebra import terms
from rlt.algebra.intervals import Interval, meet, whole
from rlt.algebra.rounding import below, exactly
from rlt.search.branching.brancher import Brancher
from rlt.search.branching.tree import Examined, Node, Search
from rlt.search.branching.warm_start import WarmStart
from rlt.search.convex.outer import Outer
from rlt.search.dense.node import Dense, is_dense
from rlt.search.heuristics.incumbent import Incumbent
from rlt.search.heuristics.neighbourhoods import Neighbourhoods, Relaxed
from rlt.search.heuristics.schedule import Heuristics
from rlt.search.nodes import enumeration, tightening, tuning
from rlt.search.nodes.bounding import Bounder
from rlt.search.nodes.node_lp import NodeLp
from rlt.search.presolve import level_sets
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate.claims import Fact


class Processor:
    def __init__(self, incumbent: Incumbent, clock: Clock) -> None:
        problem = incumbent.problem
        self.problem, self.incumbent, self.clock = problem, incumbent, clock
        self.propagator = problem.propagator()
        self.bounder, self.heuristics = Bounder(problem, clock), Heuristics(incumbent, self.propagator, clock)
        self.neighbourhoods, curves = Neighbourhoods(self.heuristics), problem.curves
        brancher = Brancher(problem.integer, problem.nonlinear, problem.lower, problem.upper)
        brancher.kinks, brancher.multiplied = set(curves.base[curves.kinked].tolist()), problem.multiplied
        self.search = Search(self, brancher, clock)
        self._is_open = (problem.nonlinear & np.isinf(problem.upper - problem.lower)).any()
        self._level_set = math.inf, (problem.lower, problem.upper)  # an objective, and a box with all that are no worse
        self.haste = math.inf  # the work after which a node is split as it is, so that idle workers get its halves
        self.pause = math.inf  # the work at which a root that is still at its cuts hands back what it has

    @property
    def cutoff(self) -> float:
        return self.incumbent.cutoff

    @cached_property
    def outer(self) -> Outer | None:
        return None if is_dense(self.problem, of_binaries=True) else Outer.of(self.neighbourhoods)

    @cached_property
    def dense(self) -> Dense | None:
        return Dense(self.heuristics) if self.outer is None and is_dense(self.problem) else None

    @property
    def is_semidefinite(self) -> bool:
        """Whether its nodes are moment relaxations already."""
        return self.search.nodes > 0 and self.dense is not None and self.dense.serves

    def prepare(self) -> None:
        """What the first node would otherwise wait for."""
        if self.outer is None and self.dense is None:
            self.bounder.layout(self.problem.lower, self.problem.upper)

    def forget(self) -> None:
        """What earlier nodes have left behind, so that the next ones do not depend on it."""
        self.neighbourhoods.root = None
        if self.outer is not None:
            self.outer.lp.restart()

    def examine(self, node: Node, search: Search) -> Examined | None:
        if (box := self._propagated(node)) is None:
            return None
        node = replace(node, lower=box[0], upper=box[1])
        if (box[0] == box[1]).all():
            return self._at_point(node)
        if self._enumerated(node):
            return None
        if self.outer is not None and node.warm is None:
            examined = self.outer.examine(node, search)
            if examined.point is not None or examined.narrowed:
                return examined
            if (node := replace(examined.node, branch=None)).bound >= self.cutoff or self.clock.expired:
                return examined
        elif self.dense is not None and not isinstance(node.warm, WarmStart):
            examined = self.dense.examine(node, search)
            if examined.point is not None or examined.node.bound >= self.cutoff or self.clock.expired:
                return examined
            node = replace(examined.node, branch=None, warm=None)
        bounded = self._bounded(node)
        search.experience.work += 200 + self.bounder.take_work()
        return bounded

    def last_look(self, node: Node) -> None:
        self.heuristics.within(node.lower, node.upper)

    def _propagated(self, node: Node) -> Interval | None:
        """At every node while it pays, and otherwise at every fourth level."""
        if self._is_open:
            node = self._within_level_set(node)
        experience = self.search.experience
        successes, tries = experience.propagations
        if node.depth % 4 and 20 * (successes + 1) < tries:
            return (node.lower, node.upper) if (node.lower <= node.upper).all() else None
        box = self.propagator.tighten(node.lower, node.upper, self.incumbent.objective, rounds=3)
        experience.work += 300
        experience.propagations += box is None or self._shrinkage((node.lower, node.upper), box) > 0.05, 1
        return box

    def _within_level_set(self, node: Node) -> Node:
        if (objective := self.incumbent.objective) < self._level_set[0]:
            self._level_set = objective, level_sets.by_objective(self.problem, self._level_set[1], objective)
        lower, upper = whole(meet((node.lower, node.upper), self._level_set[1]), self.problem.integer)
        return replace(node, lower=lower, upper=upper)

    def _at_point(self, node: Node) -> Examined | None:
        """Its rows are evaluated exactly. That the incumbent refuses a point does not show that it is infeasible."""
        self.incumbent.offer(node.lower)
        point, allowance = list(map(exactly, node.lower)), self.problem.errors(abs(node.lower))[1]
        objective, *values = (terms.value_at(row, point) for row in self.problem.exact)
        rows = zip(values, self.problem.equality[1:], allowance[1:].tolist(), strict=True)
        if any((abs(value) if equal else -value) > allowed for value, equal, allowed in rows):
            return None
        return Examined(replace(node, bound=below(objective)), final=True)

    def _enumerated(self, node: Node) -> bool:
        most = tuning.NODE_ENUMERATION if node.depth else tuning.ROOT_ENUMERATION
        if enumeration.enumeration_cost(self.problem, node.lower, node.upper) > most:
            return False
        bound, point = enumeration.best_point(self.problem, node.lower, node.upper)
        self.search.experience.work += 1000
        if point is not None:
            self.incumbent.offer(point)
        return self.search.closes(bound)

    def _bounded(self, node: Node) -> Examined | None:
        incumbent, search, gain = self.incumbent, self.search, 1.0
        left = math.inf if node.depth else self.pause - search.experience.work
        touching = None if node.depth or node.warm or self.problem.integer.any() else incumbent.point
        lp, fact = self.bounder.bound(
            node.lower, node.upper, node.warm, incumbent.cutoff, min(left, self.haste), not node.depth, touching
        )
        search.learn(node, fact.bound)
        for passes in range(tuning.PASSES + 1):
            node = replace(node, bound=max(node.bound, fact.bound))
            if node.bound < incumbent.cutoff and fact.y is not None:
                point = lp.point(fact.y)
                self.heuristics.search(point, node.depth, search.experience)
                if node.depth == 0 and self.problem.integer.any():
                    self.neighbourhoods.root = Relaxed(lp.with_integers(), lp.origin, lp.scale)
                self.neighbourhoods.search(point, search.experience)
            if node.bound >= incumbent.cutoff or self.clock.expired or fact.y is None or node.bound == -math.inf:
                # Splitting the other variables cannot bound what falls along linear ones.
                endless = (self.problem.nonlinear & np.isinf(node.upper - node.lower)).any()
                return Examined(node, final=fact.endless and not endless and node.bound == -math.inf)
            search.closes(incumbent.cutoff)  # what tightening takes from the box is closed at this bound
            box = tightening.by_reduced_costs(lp, fact, incumbent.cutoff, node.lower, node.upper)
            if (box[0] > box[1]).any():
                return None
            narrowed = bool((box[1] - box[0] < (node.upper - node.lower) / 2)[self.problem.integer].any())
            node = replace(node, lower=box[0], upper=box[1])
            if lp.work > left:
                return Examined(replace(node, warm=lp.warm_start(fact)), narrowed=True)
            is_spent = passes == tuning.PASSES or gain < tuning.WORTH_ANOTHER_PASS or lp.work > self.haste
            if is_spent or not self._tightening_is_due(node, lp, passes):
                break
            node, lp, fact, gain = self._optimised(node, lp, fact)
        if (node.lower == node.upper).all():
            return self._at_point(node)
        assert fact.y is not None
        errors = lp.errors(fact)
        return Examined(replace(node, warm=lp.warm_start(fact)), lp.point(fact.y), errors, narrowed=narrowed)

    def _tightening_is_due(self, node: Node, lp: NodeLp, passes: int) -> bool:
        """It may take a share of the work that grows with what it has gained."""
        if not lp.mapped.any():
            return False
        if node.depth == 0:
            return passes > 0 or lp.work < tuning.ROOT_TIGHTENING or lp.mapped.sum() <= 8
        experience = self.search.experience
        closed, tries = experience.tightenings
        share = tuning.TIGHTENING_SHARE * ((closed + 0.1) / (tries + 1)) ** 2 + 0.02
        return experience.tightening_work + min(5 * lp.work, tuning.PASS_WORK) < share * experience.work

    def _optimised(self, node: Node, lp: NodeLp, fact: Fact) -> tuple[Node, NodeLp, Fact, float]:
        """The node after tightening by optimisation, bounded again, and how much that gained, from 0 to 1."""
        cutoff, box, start, warm = self.incumbent.cutoff, (node.lower, node.upper), lp.work, lp.warm_start(fact)
        variables = np.flatnonzero(lp.mapped & (node.upper - node.lower > 1e-6 * self.search.brancher.width))
        tighter = tightening.by_optimisation(lp, fact, cutoff, box, variables, max(tuning.PASS_WORK, start), self.clock)
        tighter, old_lp = tighter and self.propagator.tighten(*tighter, cutoff), lp
        if tighter is None:
            fact, gain, shrinkage = Fact(Status.INFEASIBLE, math.inf), 1.0, 1.0
        else:
            lp, fact = self.bounder.bound(*tighter, warm, cutoff)
            shrinkage = self._shrinkage(box, tighter)
            risen, gap = max(fact.bound - node.bound, 0), cutoff - node.bound
            gain = min(risen / gap, 1) if cutoff < math.inf else shrinkage / 2
            node = replace(node, lower=tighter[0], upper=tighter[1], warm=warm)
        self.search.experience.tightening_work += old_lp.work - start
        self.search.experience.tightenings += gain, 1
        return node, lp, fact, max(gain, shrinkage / 4 * (node.depth == 0))

    def _shrinkage(self, before: Interval, after: Interval) -> float:
        """The greatest share of its range that a nonlinear or integer variable lost."""
        old, new = (np.minimum(box[1] - box[0], 1e30)[self.search.brancher.branched] for box in (before, after))
        return float(((old - new) / np.maximum(old, 1e-9)).max(initial=0))

"""One node by outer approximation (Quesada and Grossmann, 1992): tangents until its integers decide the bound."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval
from rlt.relaxation.cuts.growing_box import until_bounded
from rlt.relaxation.extended.form import extended
from rlt.search.branching.brancher import INTEGER
from rlt.search.branching.tree import Examined, Node, Search
from rlt.search.branching.tuning import FRACTIONAL
from rlt.search.convex import tuning
from rlt.search.convex.outer_lp import OuterLp
from rlt.search.heuristics.neighbourhoods import Neighbourhoods, Relaxed
from rlt.search.heuristics.tuning import HEURISTIC_SHARE, SHARE_WITHOUT_A_POINT
from rlt.search.nodes.patience import Patience
from rlt.search.nodes.tightening import within_gap
from rlt.search.nodes.tuning import UNBOUNDED_ROUNDS
from rlt.solvers.claim import Status
from rlt.solvers.gate.claims import Fact
from rlt.solvers.gate.tuning import FEASIBLE


class Outer:
    def __init__(self, lp: OuterLp, neighbourhoods: Neighbourhoods) -> None:
        self.lp, self.neighbourhoods, self.heuristics = lp, neighbourhoods, neighbourhoods.heuristics
        self.problem, self.incumbent, self.clock = lp.problem, self.heuristics.incumbent, self.heuristics.clock

    @classmethod
    def of(cls, neighbourhoods: Neighbourhoods) -> "Outer | None":
        """None unless the program is convex, or presses each equality and curve against its convex side."""
        problem = neighbourhoods.problem
        others = ((batch := problem.rows.monomials()) > 0) & ~problem.binary[batch]
        if not problem.integer.any() or not (problem.tied or (others.sum(axis=1) > 1).any()):
            return None
        form = extended(problem.problem(problem.lower, problem.upper), problem.integer, neighbourhoods.heuristics.clock)
        if form is None or not (len(form.cones) or problem.tied):
            return None
        outer = cls(OuterLp(problem, form), neighbourhoods)
        if len(form.halved) or problem.tied:
            outer.lp.place(problem.lower, problem.upper)
            y = outer._converged(tuning.TO_THE_END).y
            if y is None or not outer._is_pressed(y[1 : len(problem.names) + 1]):
                return None
        return outer

    def examine(self, node: Node, search: Search) -> Examined:
        """Without a point to split at, and not narrowed, where this way can do no more for the node."""
        examined = self._examined(node, search)
        search.experience.work += 100 + self.lp.work
        self.lp.work = 0.0
        return examined

    def _examined(self, node: Node, search: Search) -> Examined:
        lp, incumbent = self.lp, self.incumbent
        if incumbent.objective < math.inf and incumbent.objective != lp.level:
            lp.cap(incumbent.objective)
        elif node.bound >= lp.level and not self._is_capped_above(node.bound):
            return Examined(node)
        fact = self._bounded(node)
        search.learn(node, fact.bound)
        node = replace(node, bound=max(node.bound, fact.bound))
        if node.bound >= min(incumbent.cutoff, lp.level) or fact.y is None or fact.bound == -math.inf:
            return Examined(node, narrowed=node.bound >= lp.level)
        point = fact.y[1 : len(node.lower) + 1]
        if not len(fractional := self._fractional(fact.y)):
            self._offer(point)
            return Examined(node)
        experience = search.experience
        share = HEURISTIC_SHARE if incumbent.objective < math.inf else SHARE_WITHOUT_A_POINT
        is_due = experience.heuristic_work <= share * experience.work
        search.closes(incumbent.cutoff)  # what is taken from the box is closed at this bound
        low, high = (side[1 : len(point) + 1] for side in within_gap(fact, incumbent.cutoff, lp.box))
        lower = np.where(self.problem.integer, np.maximum(node.lower, np.ceil(low - FRACTIONAL)), node.lower)
        upper = np.where(self.problem.integer, np.minimum(node.upper, np.floor(high + FRACTIONAL)), node.upper)
        examined = self._tried(replace(node, lower=lower, upper=upper), point, fractional, search)
        if is_due:
            start, before = lp.work, incumbent.objective
            self._dive(examined.node, fact.y, search.nodes)
            experience.heuristic_work += (lp.work - start) * (incumbent.objective == before)
        if (
            incumbent.objective == math.inf
            and experience.work > tuning.DIVING_ALONE
            and self.neighbourhoods.is_due(experience)
        ):
            self.neighbourhoods.root = Relaxed(lp.with_integers(), np.zeros(len(point)), np.ones(len(point)))
            self.neighbourhoods.search(point, experience)
        return examined

    def _offer(self, point: NDArray) -> None:
        """Tangents leave a point a little outside the constraints."""
        if not self.incumbent.offer(point):
            self.heuristics.repair(point)

    def _dive(self, node: Node, y: NDArray, turn: int) -> None:
        """Round the surest integers and solve again, until all are whole. A rounding that fails is reversed."""
        lp, box, count, best = self.lp, (node.lower, node.upper), len(node.lower), self.incumbent.point
        while len(fractional := self._fractional(y)):
            value = y[fractional + 1]
            # In turn: the largest fraction up, the nearest whole number, and towards the best point.
            target = (
                np.ceil(value)
                if turn % 3 == 0
                else np.round(value)
                if turn % 3 == 1 or best is None
                else best[fractional]
            )
            chosen = int(abs(target - value).argmin())
            j, is_up = fractional[chosen], bool(target[chosen] > value[chosen])
            for half in _halves(box, j, value[chosen])[:: -1 if is_up else 1]:
                if lp.place(*half):
                    fact = self._converged(tuning.IN_A_DIVE)
                    if fact.y is not None and fact.bound < self.incumbent.cutoff:
                        box, y = half, fact.y
                        break
            else:
                return
        self._offer(y[1 : count + 1])

    def _bounded(self, node: Node) -> Fact:
        lp = self.lp
        if not lp.place(node.lower, node.upper):
            return Fact(Status.INFEASIBLE, lp.level)
        fact = self._converged(tuning.BELOW if node.depth else tuning.AT_ROOT)
        if (
            fact.bound == -math.inf
            and fact.y is not None
            and lp.level == math.inf
            and self._is_capped_above(lp.c @ fact.y)
        ):
            return self._bounded(node)
        return fact

    def _is_capped_above(self, value: float) -> bool:
        if is_capped := (level := value + tuning.LEVEL_STEP * max(abs(value), 1)) < tuning.HIGHEST_LEVEL:
            self.lp.cap(level)
        return is_capped

    def _converged(self, patience: Patience) -> Fact:
        lp, cutoff, clock = self.lp, self.incumbent.cutoff, self.clock
        if (fact := lp.solve(cutoff, clock)).endless:
            fact = until_bounded(lp.highs, lp.box, lambda: lp.solve(cutoff, clock), lp.cut, UNBOUNDED_ROUNDS, clock)
        values: list[float] = []
        while fact.y is not None and fact.bound < cutoff and not clock.expired:
            values.append(float(lp.c @ fact.y))
            if is_whole := not len(self._fractional(fact.y)):
                cutoff = self._cutoff_with(fact.y[1 : len(self.problem.names) + 1])
            is_spent = len(values) > tuning.ROUNDS_AT_A_POINT if is_whole else patience.is_spent(values, cutoff)
            if fact.bound >= cutoff or not lp.cut(fact.y) or is_spent:
                break
            fact = lp.solve(cutoff, clock)
        return fact

    def _cutoff_with(self, point: NDArray) -> float:
        objective, *rows = self.problem.rows.values(point).tolist()
        if objective < self.incumbent.cutoff and min(rows, default=0) > -FEASIBLE:
            self.incumbent.offer(point)
        return self.incumbent.cutoff

    def _tried(self, node: Node, point: NDArray, fractional: NDArray, search: Search) -> Examined:
        """Solve both sides of the most promising variables whose pseudo-costs are not yet known."""
        lp, experience, cutoff = self.lp, search.experience, min(self.incumbent.cutoff, self.lp.level)
        unknown = fractional[experience.branchings[INTEGER][:, fractional].min(axis=0) < tuning.RELIABLE]
        if not len(unknown) or experience.trying_work > tuning.TRYING_SHARE * experience.work + tuning.EARLY_TRYING:
            return Examined(node, point)
        steps = np.array([point - np.floor(point), np.ceil(point) - point])
        scores = (experience.pseudo_costs(INTEGER, self.problem.integer, prior=0.3) * steps).prod(axis=0)
        start, value = lp.work, node.bound
        for j in unknown[np.argsort(-scores[unknown], kind="stable")][: tuning.LOOKAHEAD].tolist():
            halves = _halves((node.lower, node.upper), j, point[j])
            bounds = lp.tried(halves, cutoff, self.clock)
            for side, bound in enumerate(bounds):
                search.learn(replace(node, bound=value, branch=(INTEGER, side, j, steps[side, j])), bound)
            node = replace(node, bound=max(node.bound, min(bounds)))
            if self.clock.expired or max(bounds) >= self.incumbent.cutoff:
                experience.trying_work += lp.work - start
                search.closes(max(bounds))
                lower, upper = (node.lower, node.upper) if self.clock.expired else halves[bounds[1] < bounds[0]]
                return Examined(replace(node, lower=lower, upper=upper), narrowed=True)
        experience.trying_work += lp.work - start
        return Examined(node, point)

    def _fractional(self, y: NDArray) -> NDArray:
        values = y[self.lp.integers]
        return self.lp.integers[abs(values - np.round(values)) > FRACTIONAL] - 1

    def _is_pressed(self, point: NDArray) -> bool:
        problem, rows = self.problem, self.lp.form.halved
        results, values = point[problem.curves.result], problem.curves.at(point[problem.curves.base])
        missed = np.r_[problem.rows.values(point)[rows], results - values]
        return bool(
            (abs(missed) <= tuning.ONE_SIDED * (1 + np.r_[problem.sizes.values(abs(point))[rows], values])).all()
        )


def _halves(box: Interval, variable: int, value: float) -> list[Interval]:
    lower, upper = box[0].copy(), box[1].copy()
    upper[variable], lower[variable] = math.floor(value), math.ceil(value)
    return [(box[0], upper), (lower, box[1])]

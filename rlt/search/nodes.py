"""One node: tighten its box, bound it, look for points in it, and split it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval
from rlt.model.propagation import Propagator
from rlt.search import branching, enumeration, tightening
from rlt.search.bounding import Bounder
from rlt.search.branching import PseudoCosts, Split
from rlt.search.choice import P
from rlt.search.heuristics import Heuristics
from rlt.search.incumbent import Incumbent
from rlt.search.node_lp import NodeLp, Relaxed, WarmStart
from rlt.solvers.clock import Clock

ROOT_ENUMERATION, NODE_ENUMERATION = 2**24, 2**18  # values worth computing, in place of a search and of one LP


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    bound: float
    lower: NDArray
    upper: NDArray
    depth: int = 0
    warm: WarmStart | None = field(default=None, repr=False)
    branch: tuple[int, int, float] | None = None  # the variable, the side and the expected gain that made it


@dataclass
class Leftover:
    """The least bounds of the parts of the space that are no longer searched."""

    closed: float = math.inf  # cut off by the incumbent
    stuck: float = math.inf  # could be neither cut off nor split
    unbounded: set[int] = field(default_factory=set)  # variables with an open side in a stuck node

    def absorb(self, other: "Leftover") -> None:
        self.closed, self.stuck = min(self.closed, other.closed), min(self.stuck, other.stuck)
        self.unbounded |= other.unbounded


class Processor:
    def __init__(self, incumbent: Incumbent, clock: Clock) -> None:
        problem = incumbent.problem
        self.problem, self.incumbent, self.clock = problem, incumbent, clock
        self.propagator = Propagator(problem.rows, problem.equality, problem.integer, problem.error())
        self.bounder = Bounder(problem, incumbent, clock)
        self.heuristics = Heuristics(self.bounder, self.propagator)
        self.spatial, self.integral = PseudoCosts(len(problem.names)), PseudoCosts(len(problem.names))
        self.leftover = Leftover()
        self.nonlinear = problem.nonlinear
        self.width = np.maximum(np.minimum(problem.upper - problem.lower, 1e9), 1e-9)
        self.tightening_work = 0.0
        self.tightening_gain = 1.0
        self.propagation = [1, 1]

    def process(self, node: Node) -> list[Node]:
        """The node's children. If time runs out they are the node itself, with the bound so far."""
        box: Interval | None = node.lower, node.upper
        cutoff = self.incumbent.cutoff
        if self.propagation[0] * 20 > self.propagation[1] or node.depth % 4 == 0:
            box = self.propagator.tighten(node.lower, node.upper, cutoff, rounds=int(P("PROP", 3)))
            self.bounder.other_work += 300
            self.propagation[1] += 1
            self.propagation[0] += box is None or self._shrinkage((node.lower, node.upper), box) > 0.05
        if box is None:
            return self._closed(cutoff)
        if enumeration.enumeration_cost(self.problem, *box) <= (NODE_ENUMERATION if node.depth else ROOT_ENUMERATION):
            bound, point = enumeration.best_point(self.problem, *box)
            if point is not None:
                self.incumbent.offer(point)
            if bound >= self.incumbent.cutoff:
                return self._closed(bound)
        return self._bounded(replace(node, lower=box[0], upper=box[1]))

    def _closed(self, bound: float) -> list[Node]:
        self.leftover.closed = min(self.leftover.closed, bound)
        return []

    def _shrinkage(self, before: Interval, after: Interval) -> float:
        """The greatest share of its range that a nonlinear or integer variable lost."""
        old, new = (np.minimum(box[1] - box[0], 1e30)[self.nonlinear | self.problem.integer] for box in (before, after))
        return float(((old - new) / np.maximum(old, 1e-9)).max(initial=0))

    def _bounded(self, node: Node) -> list[Node]:
        incumbent = self.incumbent
        lp, relaxed = self.bounder.bound(node.lower, node.upper, node.warm, node.depth)
        self._learn(node, relaxed.bound)
        for attempt in range(int(P("OBR", 12)) + 1):
            node = replace(node, bound=max(node.bound, relaxed.bound))
            if node.bound < incumbent.cutoff and relaxed.y is not None:
                incumbent.offer(lp.point(relaxed.y))
                self.heuristics.search(lp.point(relaxed.y), node.lower, node.upper, node.depth)
            if node.bound >= incumbent.cutoff:
                return self._closed(min(node.bound, incumbent.cutoff) if node.bound == math.inf else node.bound)
            if self.clock.expired:
                return [node]
            if relaxed.y is None:
                return self._children(node, self._blind_split(node))
            box = tightening.by_reduced_costs(lp, relaxed, incumbent.cutoff, node.lower, node.upper)
            self._closed(incumbent.cutoff)
            if attempt == int(P("OBR", 12)) or not self._tightening_is_due(node, attempt, locals().get("shrunk", 1.0)):
                break
            warm, start, before = lp.warm_start(relaxed), lp.work, node.bound
            variables = self._worth_tightening(lp, node)
            tighter = tightening.by_optimisation(
                lp, relaxed, incumbent.cutoff, box, variables, P("OBW", 4e5), self.clock
            )
            tighter = tighter and self.propagator.tighten(*tighter, incumbent.cutoff)
            if tighter is None:
                self.tightening_work += lp.work - start
                self.tightening_gain += 0.2 * (1 - self.tightening_gain)
                return []
            node = replace(node, lower=tighter[0], upper=tighter[1], warm=warm)
            lp, relaxed = self.bounder.bound(*tighter, warm, node.depth)
            self.tightening_work += lp.work - start
            gap = incumbent.cutoff - before
            gained = (
                min(max(relaxed.bound - before, 0) / gap, 1)
                if math.isfinite(gap)
                else self._shrinkage(box, tighter) / 2
            )
            shrunk = max(gained, self._shrinkage(box, tighter) / 4 if node.depth == 0 else 0)
            self.tightening_gain += 0.2 * (gained - self.tightening_gain)
        node = replace(node, lower=box[0], upper=box[1])
        split = self._split(lp, relaxed, node)
        return self._children(replace(node, warm=lp.warm_start(relaxed)), split)

    def _tightening_is_due(self, node: Node, attempt: int, gained: float) -> bool:
        if not self.bounder.mapped.any() or gained < P("OBG", 0.15):
            return False
        if node.depth == 0:
            return self.tightening_work < P("OBT", 1e6)
        share = P("OBS", 1.0) * self.tightening_gain**2 + 0.02
        return self.tightening_work < share * self.bounder.work

    def _worth_tightening(self, lp: NodeLp, node: Node) -> NDArray:
        variables = np.flatnonzero(lp.mapped & (node.upper - node.lower > 1e-6 * self.width))
        return variables

    def _learn(self, node: Node, bound: float) -> None:
        if node.branch is not None and math.isfinite(node.bound) and bound > -math.inf:
            variable, side, expected = node.branch
            gain = min(bound, self.incumbent.cutoff) - node.bound
            if expected and math.isfinite(gain):
                (self.integral if expected < 0 else self.spatial).record(variable, side, max(gain, 0) / abs(expected))

    def _split(self, lp: NodeLp, relaxed: Relaxed, node: Node) -> Split | None:
        assert relaxed.y is not None
        problem, point = self.problem, np.clip(lp.point(relaxed.y), node.lower, node.upper)
        allowed = branching.splittable(problem, node.lower, node.upper)
        violation = branching.violations(lp, relaxed) * allowed
        fraction = point - np.floor(point)
        fractional = problem.integer & (np.minimum(fraction, 1 - fraction) > branching.FRACTIONAL)
        relative = np.minimum((node.upper - node.lower) / self.width, 1)
        score = (
            violation
            * relative ** P("WID", 0.5)
            * self.spatial.averages(self.nonlinear, P("PRI", 2)).mean(axis=0) ** P("PC", 1)
        )
        stiff = fractional & ~self.nonlinear
        best = int(score.argmax())
        if stiff.any() or (fractional.any() and P("INTFIRST", 0)) or (fractional.any() and not score[best] > 0):
            gains = self.integral.averages(problem.integer, 0.3) * [fraction, 1 - fraction]
            floor = 1e-3 * gains[:, fractional].max()
            choice = int((np.maximum(gains, floor).prod(axis=0) * fractional).argmax())
            below = math.floor(point[choice])
            return Split(choice, below, below + 1, (-fraction[choice], fraction[choice] - 1))
        if not score[best] > 0:
            return self._blind_split(node)
        return branching.split_at(problem, best, point[best], node.lower[best], node.upper[best], violation[best])

    def _blind_split(self, node: Node) -> Split | None:
        """Without a solution to go by: halve the variable that has been narrowed least, an unbounded one first."""
        allowed = branching.splittable(self.problem, node.lower, node.upper)
        width = node.upper - node.lower
        endless = self.nonlinear & np.isinf(width)
        if endless.any():
            score = (endless & allowed) / (1 + abs(np.clip(0.0, node.lower, node.upper)))
        else:
            score = (
                np.where(allowed & (self.nonlinear | self.problem.integer) & np.isfinite(width), width, 0) / self.width
            )
        if not score.any() or (node.bound == -math.inf and not endless.any() and node.depth > 20):
            return None
        variable = int(score.argmax())
        lower, upper = node.lower[variable], node.upper[variable]
        return branching.split_at(self.problem, variable, 0.0 if endless.any() else (lower + upper) / 2, lower, upper)

    def _children(self, node: Node, split: Split | None) -> list[Node]:
        if split is None:
            self.leftover.stuck = min(self.leftover.stuck, node.bound)
            self.leftover.unbounded.update(np.flatnonzero(np.isinf(node.upper - node.lower)).tolist())
            return []
        lower, upper = node.lower.copy(), node.upper.copy()
        upper[split.variable], lower[split.variable] = split.below, split.above
        return [
            Node(node.bound, low, high, node.depth + 1, node.warm, (split.variable, side, split.expected[side]))
            for side, (low, high) in enumerate([(node.lower, upper), (lower, node.upper)])
            if (low <= high).all()
        ]

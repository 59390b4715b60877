"""One node: tighten its box, bound it, look for points in it, and split it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval
from rlt.model.propagation import Propagator
from rlt.search import enumeration, tightening
from rlt.search.bounding import Bounder
from rlt.search.branching import Brancher, Split
from rlt.search.experience import Experience
from rlt.search.heuristics import Heuristics
from rlt.search.incumbent import Incumbent
from rlt.search.node_lp import NodeLp, Relaxed
from rlt.search.warm_start import WarmStart
from rlt.solvers.clock import Clock

ROOT_ENUMERATION, NODE_ENUMERATION = 2**24, 2**18  # values worth computing, in place of a search and of one LP
PASSES, PASS_WORK = 12, 2e5  # of tightening by optimisation at one node, and the most work in each
ROOT_TIGHTENING = 1e5  # a root whose LP took more work than this goes without, unless it has few variables
WORTH_ANOTHER_PASS = 0.15  # the share of the gap that a pass must close
TIGHTENING_SHARE = 0.7  # of all the work, if every pass closed the whole gap
MOST_BLIND = 500  # nodes without any bound, after which the search gives up on finding one


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    bound: float
    lower: NDArray
    upper: NDArray
    depth: int = 0
    warm: WarmStart | None = field(default=None, repr=False)
    branch: tuple[int, int, int, float] | None = None  # the kind, side, variable and expected gain that made it


@dataclass
class Leftover:
    """The least bounds of the parts of the space that are no longer searched."""

    closed: float = math.inf  # cut off by the incumbent
    stuck: float = math.inf  # could be neither cut off nor split
    open_sides: set[int] = field(default_factory=set)  # variables without bounds in a stuck node
    has_ray: bool = False  # whether the objective falls for ever along linear variables, from any feasible point
    blind: int = 0  # nodes whose LP gave no bound

    def absorb(self, other: "Leftover") -> None:
        self.closed, self.stuck = min(self.closed, other.closed), min(self.stuck, other.stuck)
        self.open_sides |= other.open_sides
        self.has_ray |= other.has_ray
        self.blind += other.blind


class Processor:
    def __init__(self, incumbent: Incumbent, clock: Clock) -> None:
        problem = incumbent.problem
        self.problem, self.incumbent, self.clock = problem, incumbent, clock
        self.propagator = Propagator(problem.rows, problem.equality, problem.integer, problem.error())
        self.bounder, self.brancher = Bounder(problem, clock), Brancher(problem)
        self.heuristics = Heuristics(incumbent, self.propagator, clock)
        self.experience, self.leftover = Experience.none(len(problem.names)), Leftover()
        self._branched = self.brancher.nonlinear | problem.integer

    def process(self, node: Node) -> list[Node]:
        """The node's children, the more promising last. If time runs out, the node itself with its bound so far."""
        box = self._propagated(node)
        if box is None or self._enumerated(box, node.depth):
            return []
        children = self._bounded(Node(node.bound, *box, node.depth, node.warm, node.branch))
        self.experience.work += 200 + self.bounder.take_work()
        return children

    def _propagated(self, node: Node) -> Interval | None:
        """At every node while it pays, and otherwise at every fourth level."""
        successes, tries = self.experience.propagations
        if node.depth % 4 and 20 * (successes + 1) < tries:
            return node.lower, node.upper
        box = self.propagator.tighten(node.lower, node.upper, self.incumbent.objective, rounds=3)
        self.experience.work += 300
        self.experience.propagations += box is None or self._shrinkage((node.lower, node.upper), box) > 0.05, 1
        return box

    def _enumerated(self, box: Interval, depth: int) -> bool:
        if (box[0] == box[1]).all():  # one point, which the incumbent judges exactly
            self.incumbent.offer(box[0])
            return True
        if enumeration.enumeration_cost(self.problem, *box) > (NODE_ENUMERATION if depth else ROOT_ENUMERATION):
            return False
        bound, point = enumeration.best_point(self.problem, *box)
        self.experience.work += 1000
        if point is not None:
            self.incumbent.offer(point)
        return self._closes(bound)

    def _closes(self, bound: float) -> bool:
        if closes := bound >= self.incumbent.cutoff:
            self.leftover.closed = min(self.leftover.closed, bound)
        return closes

    def _bounded(self, node: Node) -> list[Node]:
        incumbent, gain = self.incumbent, 1.0
        lp, relaxed = self.bounder.bound(node.lower, node.upper, node.warm, incumbent.cutoff)
        self._learn(node, relaxed.bound)
        for passes in range(PASSES + 1):
            node = replace(node, bound=max(node.bound, relaxed.bound))
            if node.bound < incumbent.cutoff and relaxed.y is not None:
                self.heuristics.search(lp.point(relaxed.y), node.depth, self.experience)
                if node.depth == passes == 0 and incumbent.objective == math.inf:
                    self.heuristics.by_milp(lp)
            if self._closes(node.bound):
                return []
            if self.clock.expired:
                return [node]
            if relaxed.y is None or node.bound == -math.inf:
                return self._without_solution(node, relaxed)
            self._closes(incumbent.cutoff)  # what tightening takes from the box is closed at this bound
            box = tightening.by_reduced_costs(lp, relaxed, incumbent.cutoff, node.lower, node.upper)
            node = replace(node, lower=box[0], upper=box[1])
            if passes == PASSES or gain < WORTH_ANOTHER_PASS or not self._tightening_is_due(node, lp, passes):
                break
            node, lp, relaxed, gain = self._optimised(node, lp, relaxed)
        split = self.brancher.split(lp, relaxed, node.lower, node.upper, self.experience)
        return self._children(replace(node, warm=lp.warm_start(relaxed)), split)

    def _tightening_is_due(self, node: Node, lp: NodeLp, passes: int) -> bool:
        """It may take a share of the work that grows with what it has gained."""
        if not lp.mapped.any():
            return False
        if node.depth == 0:
            return passes > 0 or lp.work < ROOT_TIGHTENING or lp.mapped.sum() <= 8
        closed, tries = self.experience.tightenings
        share = TIGHTENING_SHARE * ((closed + 0.1) / (tries + 1)) ** 2 + 0.02
        return self.experience.tightening_work + min(5 * lp.work, PASS_WORK) < share * self.experience.work

    def _optimised(self, node: Node, lp: NodeLp, relaxed: Relaxed) -> tuple[Node, NodeLp, Relaxed, float]:
        """The node after tightening by optimisation, bounded again, and how much that gained, from 0 to 1."""
        cutoff, box, start = self.incumbent.cutoff, (node.lower, node.upper), lp.work
        warm, variables = (
            lp.warm_start(relaxed),
            np.flatnonzero(lp.mapped & (node.upper - node.lower > 1e-6 * self.brancher.width)),
        )
        tighter = tightening.by_optimisation(lp, relaxed, cutoff, box, variables, max(PASS_WORK, start), self.clock)
        tighter, old_lp = tighter and self.propagator.tighten(*tighter, cutoff), lp
        if tighter is None:
            relaxed, gain, shrinkage = Relaxed(math.inf), 1.0, 1.0
        else:
            lp, relaxed = self.bounder.bound(*tighter, warm, cutoff)
            shrinkage = self._shrinkage(box, tighter)
            gain = (
                min(max(relaxed.bound - node.bound, 0) / (cutoff - node.bound), 1)
                if cutoff < math.inf
                else shrinkage / 2
            )
            node = replace(node, lower=tighter[0], upper=tighter[1], warm=warm)
        self.experience.tightening_work += old_lp.work - start
        self.experience.tightenings += gain, 1
        return node, lp, relaxed, max(gain, shrinkage / 4 * (node.depth == 0))

    def _shrinkage(self, before: Interval, after: Interval) -> float:
        """The greatest share of its range that a nonlinear or integer variable lost."""
        old, new = (np.minimum(box[1] - box[0], 1e30)[self._branched] for box in (before, after))
        return float(((old - new) / np.maximum(old, 1e-9)).max(initial=0))

    def _learn(self, node: Node, bound: float) -> None:
        gain = min(bound, self.incumbent.cutoff) - node.bound if node.bound > -math.inf else math.inf
        if node.branch is not None and node.branch[3] and math.isfinite(gain):
            self.experience.gains[node.branch[:3]] += max(gain, 0) / node.branch[3]
            self.experience.branchings[node.branch[:3]] += 1

    def _without_solution(self, node: Node, relaxed: Relaxed) -> list[Node]:
        """The LP failed or is unbounded, so the node is split blindly, or given up."""
        endless = (self.brancher.nonlinear & np.isinf(node.upper - node.lower)).any()
        self.leftover.blind += node.bound == -math.inf
        self.leftover.has_ray |= relaxed.unbounded and not endless and node.bound == -math.inf
        hopeless = node.bound == -math.inf and (self.leftover.has_ray or self.leftover.blind > MOST_BLIND)
        return self._children(node, None if hopeless else self.brancher.blind_split(node.lower, node.upper))

    def _children(self, node: Node, split: Split | None) -> list[Node]:
        if split is None and (node.lower == node.upper).all():
            return [node]
        if split is None:
            self.heuristics.within(node.lower, node.upper)
            if not self._closes(node.bound):
                self.leftover.stuck = min(self.leftover.stuck, node.bound)
                self.leftover.open_sides.update(np.flatnonzero(np.isinf(node.upper - node.lower)).tolist())
            return []
        lower, upper = node.lower.copy(), node.upper.copy()
        upper[split.variable], lower[split.variable] = split.below, split.above
        boxes = (node.lower, upper), (lower, node.upper)
        return [
            Node(
                node.bound,
                *boxes[side],
                node.depth + 1,
                node.warm,
                (split.kind, side, split.variable, split.expected[side]),
            )
            for side in (1 - split.first, split.first)
            if (boxes[side][0] <= boxes[side][1]).all()
        ]

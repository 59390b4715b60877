"""The branch and bound. How a node is bounded, and what is recorded of a split, are its parts."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from rlt.search.branching import tuning
from rlt.search.branching.brancher import Brancher, Split
from rlt.search.branching.experience import Experience
from rlt.solvers.clock import Clock


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    bound: float
    lower: NDArray
    upper: NDArray
    depth: int = 0
    warm: Any = field(default=None, repr=False)  # what its parent's relaxation left, with its `size` in bytes
    branch: tuple[int, int, int, float] | None = None  # the kind, side, variable and expected gain that made it
    leaf: Any = None  # its place in what is recorded


@dataclass(frozen=True, slots=True, eq=False)
class Examined:
    """A node with its bound and its narrowed box, and what the relaxation suggests for splitting it."""

    node: Node
    point: NDArray | None = None
    errors: NDArray | None = None  # (variables,) how much of the bound's weakness each accounts for
    final: bool = False  # no split can help
    narrowed: bool = False  # since its relaxation was solved, by so much that another may give more


class Bounding(Protocol):
    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this cannot beat the best point by more than the gap."""

    def examine(self, node: Node, search: "Search") -> Examined | None:
        """None where the node is proved to hold no better point."""

    def last_look(self, node: Node) -> None:
        """For a point, in a node that is given up."""


Record = Callable[[Node, Split], tuple[Node | None, Node | None]]  # the lower and the upper half, unless empty


def halves(node: Node, split: Split) -> tuple[Node | None, Node | None]:
    """Records nothing."""
    lower, upper = node.lower.copy(), node.upper.copy()
    upper[split.variable], lower[split.variable] = split.below, split.above
    below, above = replace(node, upper=upper), replace(node, lower=lower)
    return below if (node.lower <= upper).all() else None, above if (lower <= node.upper).all() else None


@dataclass
class Leftover:
    """The least bounds of the parts of the space that are no longer searched."""

    closed: float = math.inf  # cut off by the incumbent
    stuck: float = math.inf  # could be neither cut off nor split
    open_sides: set[int] = field(default_factory=set)  # variables without bounds in a stuck node
    unbounded: int = 0  # nodes that got no bound
    blind: int = 0

    @property
    def bound(self) -> float:
        return min(self.closed, self.stuck)

    def absorb(self, other: "Leftover") -> None:
        self.closed, self.stuck = min(self.closed, other.closed), min(self.stuck, other.stuck)
        self.open_sides |= other.open_sides
        self.unbounded, self.blind = self.unbounded + other.unbounded, self.blind + other.blind


class Frontier:
    """The open nodes, best bound first."""

    def __init__(self, nodes: Iterable[Node] = ()) -> None:
        self._heap: list[tuple[float, int, Node]] = []
        self._serial, self._bytes = count(0, -1), 0  # among equal bounds the newest comes first
        self.dive: list[Node] = []  # the last node's children, which go first whatever their bounds
        self.extend(nodes)

    def __len__(self) -> int:
        return len(self._heap) + len(self.dive)

    def __iter__(self) -> Iterator[Node]:
        return iter([*self.dive, *(node for *_, node in self._heap)])

    @property
    def bound(self) -> float:
        return min([self._heap[0][0] if self._heap else math.inf, *(node.bound for node in self.dive)])

    def extend(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            node = node if self._bytes < tuning.WARM_BYTES else replace(node, warm=None)
            self._bytes += node.warm.size if node.warm else 0
            heapq.heappush(self._heap, (node.bound, next(self._serial), node))

    def pop(self) -> Node:
        if self.dive:
            return self.dive.pop()
        node = heapq.heappop(self._heap)[2]
        self._bytes -= node.warm.size if node.warm else 0
        return node


class Search:
    def __init__(self, bounding: Bounding, brancher: Brancher, clock: Clock, record: Record = halves) -> None:
        self.bounding, self.brancher, self.clock, self.record = bounding, brancher, clock, record
        self.frontier, self.leftover, self.nodes = Frontier(), Leftover(), 0
        self.experience = Experience.none(len(brancher.integer))
        self._gain = 0, math.inf, math.inf  # the nodes, the gap and the cutoff when the search last gained

    @property
    def bound(self) -> float:
        return min(self.frontier.bound, self.leftover.bound)

    @property
    def is_over(self) -> bool:
        return self.frontier.bound >= self.bounding.cutoff or self.leftover.stuck == -math.inf or self.clock.expired

    def explore(self, go_on: Callable[[], bool]) -> None:
        """Process nodes until none can beat the best point, time ends, or `go_on()` is false."""
        frontier, dives = self.frontier, self.brancher.integer.any()
        while not self.is_over and go_on() and not self.clock.expired:
            children = self._process(frontier.pop())
            self.nodes += 1
            if children:  # else the dive goes on at the node's sibling
                frontier.extend(frontier.dive)
                frontier.dive = children
            reach = frontier.bound + tuning.DIVE * (self.bounding.cutoff - frontier.bound)
            if frontier.dive and not (dives and frontier.dive[-1].bound <= reach):
                frontier.extend(frontier.dive)
                frontier.dive = []

    def closes(self, bound: float) -> bool:
        if closes := bound >= self.bounding.cutoff:
            self.leftover.closed = min(self.leftover.closed, bound)
        return closes

    def learn(self, node: Node, bound: float) -> None:
        """What the split that made this node has gained."""
        gain = min(bound, self.bounding.cutoff) - node.bound if node.bound > -math.inf else math.inf
        if node.branch is not None and node.branch[3] and math.isfinite(gain):
            self.experience.gains[node.branch[:3]] += max(gain, 0) / node.branch[3]
            self.experience.branchings[node.branch[:3]] += 1

    def stagnates(self, bound: float) -> bool:
        """Whether it has long gained nothing, with a node that is stuck or that reaches to infinity."""
        (since, gap, cutoff), now = self._gain, self.bounding.cutoff
        bound = min(bound, self.leftover.stuck)
        if now < cutoff or now - bound < (1 - tuning.STAGNANT_SHARE) * gap:
            self._gain = self.nodes, now - bound, now
        elif self.leftover.stuck < now:
            return self.nodes - since > tuning.STAGNANT_STUCK
        elif self.nodes - since > tuning.STAGNANT_OPEN:
            self._gain = self.nodes, gap, cutoff
            for node in (node for node in self.frontier if node.bound < now):
                self.leftover.open_sides.update(np.flatnonzero(self.brancher.endless(node.lower, node.upper)).tolist())
            return bool(self.leftover.open_sides)
        return False

    def _process(self, node: Node) -> list[Node]:
        """The node's children, the more promising last. If time runs out, the node itself with its bound so far."""
        examined = self.bounding.examine(node, self)
        if examined is None or self.closes((node := examined.node).bound):
            return []
        if self.clock.expired:
            return [node]
        if (split := self._split(examined)) is None and examined.narrowed:
            return [replace(node, branch=None)]
        if split is None:
            self.bounding.last_look(node)
            if not self.closes(node.bound):
                self.leftover.stuck = min(self.leftover.stuck, node.bound)
                self.leftover.open_sides.update(np.flatnonzero(np.isinf(node.upper - node.lower)).tolist())
            return []
        made = self.record(node, split)
        return [
            replace(child, depth=node.depth + 1, branch=(split.kind, side, split.variable, split.expected[side]))
            for side in (1 - split.first, split.first)
            if (child := made[side]) is not None
        ]

    def _split(self, examined: Examined) -> Split | None:
        node, leftover = examined.node, self.leftover
        leftover.unbounded += node.bound == -math.inf
        if examined.final or (node.bound == -math.inf and leftover.unbounded > tuning.MOST_UNBOUNDED):
            return None
        point, box = examined.point if node.bound > -math.inf else None, (node.lower, node.upper)
        if point is not None and (split := self.brancher.split(point, examined.errors, *box, self.experience)):
            return split
        if examined.narrowed:
            return None
        leftover.blind += 1
        return None if leftover.blind > tuning.MOST_BLIND else self.brancher.blind_split(*box)

"""The open nodes, best bound first, and the loop that works through them."""

import heapq
import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count

from rlt.search.nodes import Node, Processor

WARM_BYTES = 400_000_000  # past this, new nodes go without warm starts
DIVE = 0.3  # with integers, a dive goes on while its bound is within this share of the gap


class Frontier:
    def __init__(self, nodes: Iterable[Node] = ()) -> None:
        self._heap: list[tuple[float, int, Node]] = []
        self._serial, self._bytes = count(0, -1), 0  # among equal bounds the newest comes first
        self.extend(nodes)

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def bound(self) -> float:
        return self._heap[0][0] if self._heap else math.inf

    def extend(self, nodes: Iterable[Node]) -> None:
        for node in nodes:
            node = node if self._bytes < WARM_BYTES else replace(node, warm=None)
            self._bytes += node.warm.size if node.warm else 0
            heapq.heappush(self._heap, (node.bound, next(self._serial), node))

    def pop(self) -> Node:
        node = heapq.heappop(self._heap)[2]
        self._bytes -= node.warm.size if node.warm else 0
        return node


def explore(frontier: Frontier, processor: Processor, go_on: Callable[[int], bool]) -> int:
    """Process nodes until none can beat the incumbent, time ends, or `go_on(nodes)` is false. Returns their number."""
    nodes, incumbent, dives = 0, processor.incumbent, bool(processor.problem.integer.any())
    while frontier.bound < incumbent.cutoff and processor.leftover.stuck > -math.inf:
        if processor.clock.expired or not go_on(nodes):
            break
        children = [frontier.pop()]
        while children:
            frontier.extend(children[:-1])
            children = processor.process(children[-1])
            nodes += 1
            best = frontier.bound
            if not (dives and children and children[-1].bound <= best + DIVE * (incumbent.cutoff - best)):
                break
            if processor.clock.expired:
                break
        frontier.extend(children)
    return nodes

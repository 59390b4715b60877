"""Branch and bound that takes only the steps which a certificate can hold."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.certificate.bounding import Bounded, Prover
from rlt.certificate.exact import Budget, Extended, Polynomial, least
from rlt.certificate.model import Model
from rlt.certificate.narrowing import Narrower, trims
from rlt.certificate.numerals import between, exactly, float_below
from rlt.certificate.proof import Proof
from rlt.certificate.shifted import Shifted
from rlt.certificate.splitting import Choice, Splitter
from rlt.certificate.tree import Checked, Leaf, Tree
from rlt.search.incumbent import Incumbent
from rlt.search.local import LocalSearch
from rlt.search.tree import Frontier
from rlt.search.warm_start import WarmStart
from rlt.solvers.clock import Clock

ROOT_NARROWING, NARROWING = 20, 2  # rounds of propagation
BLIND_DEPTH = 40  # a leaf that still has no bound after this many splits will get none
SPARE = 1e-3  # of the gap: the LP aims this far past the cutoff, so that the exact bound still reaches it
LOCAL_EVERY = 50  # nodes between local searches; until there is a point, each of the first so many has one


@dataclass(frozen=True, eq=False)
class _Open:
    bound: float
    leaf: Leaf
    depth: int = 0
    warm: WarmStart | None = None
    made_by: tuple[Choice, int] | None = None  # a split, and the side of it


class Search:
    def __init__(self, narrower: Narrower, shifted: Shifted, incumbent: Incumbent, clock: Clock) -> None:
        self.narrower, self.shifted, self.incumbent, self.clock = narrower, shifted, incumbent, clock
        self.tree: Tree = narrower.tree
        self.prover = Prover(self.tree.model, shifted.problem, narrower.factors, clock)
        self.splitter, self.local = Splitter(shifted.problem), LocalSearch(shifted.problem)
        self.nodes = 0
        self.stuck = math.inf  # the least bound of a leaf that could be neither closed nor split
        self.unbounded: set[int] = set()  # the variables with an open side in such a leaf
        self._cutoff, self._aim = _targets(self.tree.model, incumbent)
        root: Any = _Open(self._by_terms(self.tree.root), self.tree.root)
        self.frontier: Any = Frontier([root])  # it asks of a node only its bound and its warm start

    @property
    def bound(self) -> float:
        return min(self.frontier.bound, self.stuck)

    @property
    def finished(self) -> bool:
        return self.frontier.bound >= self._cutoff or self.stuck == -math.inf or self.clock.expired

    def step(self) -> None:
        self.frontier.extend(self._children(self.frontier.pop()))
        self.nodes += 1

    def _children(self, node: _Open) -> list[_Open]:
        leaf = self.narrower.narrow(node.leaf, self._cutoff, NARROWING if node.depth else ROOT_NARROWING, self.clock)
        if leaf is None:
            return []
        bound = node.bound if node.depth else self._by_terms(leaf)
        box = self.shifted.floats(leaf.box)
        bounded = self.prover.bound(leaf.box, *box, node.warm, self._aim)
        if node.made_by is not None:
            self.splitter.learn(*node.made_by, float(min(bounded.relaxed.bound, self._aim)) - node.bound)
        if bounded.checked is not None:
            self.tree.prove(leaf, bounded.checked)
            bound = max(bound, float_below(bounded.checked.bound))
        if bounded.relaxed.y is not None and bound < self._cutoff:
            self._look_near(bounded.lp.point(bounded.relaxed.y), *box)
        if bound >= self._cutoff:
            return []
        node = replace(node, bound=bound, leaf=leaf, made_by=None)
        return [node] if self.clock.expired else self._halves(node, self._by_reduced_costs(leaf, box, bounded), bounded)

    def _by_terms(self, leaf: Leaf) -> float:
        """The bound that needs no LP."""
        checked = Checked.of(Proof(True), self.tree.model, leaf.box)
        self.tree.prove(leaf, checked)
        return float_below(checked.bound)

    def _look_near(self, point: NDArray, lower: NDArray, upper: NDArray) -> None:
        offer(self.incumbent, self.tree.model, point)
        if self.nodes % LOCAL_EVERY == 0 or (self.nodes < LOCAL_EVERY and self.incumbent.point is None):
            whole, integer = np.clip(np.round(point), lower, upper), self.shifted.problem.integer
            fixed = np.where(integer, whole, lower), np.where(integer, whole, upper)
            offer(self.incumbent, self.tree.model, self.local.improve(point, *fixed, self.clock))
        self._cutoff, self._aim = _targets(self.tree.model, self.incumbent)

    def _by_reduced_costs(self, leaf: Leaf, box: tuple[NDArray, NDArray], bounded: Bounded) -> Leaf:
        """The linear terms of the residue grow towards one end of each variable, where they may reach the cutoff."""
        checked, scale = bounded.checked, bounded.lp.scale
        if checked is None or not 0 < (room := self._aim - float_below(checked.bound)) < math.inf:
            return leaf
        residue, integer = checked.residue.polynomial, self.shifted.problem.integer
        linear = np.array([residue.numerators.get((j,), 0) / residue.denominator for j in range(len(scale))])
        with np.errstate(all="ignore"):
            reach = room * scale / linear
            low, high = np.where(reach < 0, box[1] + reach, -np.inf), np.where(reach > 0, box[0] + reach, np.inf)
        narrower = np.where(integer, np.ceil(low), low), np.where(integer, np.floor(high), high)
        ends = [(j, upper, self.shifted.origin[j] + at) for j, upper, at in trims(box, narrower, integer)]
        return self.tree.trim(leaf, checked.proof, checked.residue, ends, self._cutoff)

    def _halves(self, node: _Open, rest: Leaf, bounded: Bounded) -> list[_Open]:
        """Of what is left of a node."""
        if not rest.is_open:
            return []
        lower, upper = self.shifted.floats(rest.box)
        choice = self.splitter.choose(bounded.lp, bounded.relaxed, lower, upper)
        if choice is None and rest is not node.leaf:
            return [replace(node, leaf=rest, depth=node.depth + 1)]
        if choice is None or (node.bound == -math.inf and node.depth > BLIND_DEPTH):
            self.stuck = min(self.stuck, node.bound)
            self.unbounded.update(np.flatnonzero(np.isinf(upper - lower)).tolist())
            return []
        warm = None if bounded.relaxed.y is None else bounded.lp.warm_start(bounded.relaxed)
        j, whole = choice.variable, self.shifted.problem.integer[choice.variable]
        at = self.shifted.origin[j] + (int(choice.value) if whole else between(lower[j], choice.value, upper[j]))
        halves = enumerate(self.tree.split(rest, j, at))
        return [_Open(node.bound, half, node.depth + 1, warm, (choice, side)) for side, half in halves if half.is_open]


def offer(incumbent: Incumbent, model: Model, point: NDArray) -> None:
    """Keep a feasible point if it is better. Its objective is computed exactly, since large terms may cancel in it."""
    trial = replace(incumbent)
    if trial.offer(point) and trial.point is not None:
        values = [(value, value) for value in map(exactly, trial.recovered(trial.point))]
        objective = least(Polynomial.of(model.objective), values, Budget(math.inf))
        incumbent.take(model.sign * float(objective), trial.point)


def _targets(model: Model, incumbent: Incumbent) -> tuple[Extended, float]:
    """The exact bound that closes a leaf, and the slightly higher one that the LP aims at."""
    if incumbent.point is None:
        return math.inf, math.inf
    cutoff: Extended = exactly(incumbent.cutoff)
    aim = (1 - SPARE) * incumbent.cutoff + SPARE * incumbent.objective
    if not model.spacing:
        return cutoff, aim
    last = model.rounded_up(cutoff) - model.spacing  # any bound above this rounds up to the cutoff or beyond
    return min(cutoff, last + model.spacing * Fraction(SPARE)), min(aim, float(last + 2 * SPARE * model.spacing))

"""Branch and bound that takes only the steps which a certificate can hold."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.certificate.bounding import Bounded, Prover
from rlt.certificate.exact import Extended
from rlt.certificate.narrowing import Narrower, float_box, trims
from rlt.certificate.numerals import between, exactly, float_below
from rlt.certificate.proof import Proof
from rlt.certificate.tree import Checked, Leaf, Tree
from rlt.model.problem import Problem
from rlt.search import branching
from rlt.search.incumbent import Incumbent
from rlt.search.local import LocalSearch
from rlt.search.node_lp import WarmStart
from rlt.search.tree import Frontier
from rlt.solvers.clock import Clock

ROOT_NARROWING, NARROWING = 20, 2  # rounds of propagation
WHOLE = 1e-6  # an integer variable this close to a whole value is not branched on for its fraction
BLIND_DEPTH = 40  # a leaf that still has no bound after this many splits will get none
SPARE = 1e-3  # of the gap: the LP aims this far past the cutoff, so that the exact bound still reaches it
LOCAL_EVERY = 50  # nodes between local searches, once there have been that many


@dataclass(frozen=True, eq=False)
class _Open:
    bound: float
    leaf: Leaf
    depth: int = 0
    warm: WarmStart | None = None
    branch: tuple[int, int, float] | None = None  # the variable, the side, and the gain that was expected


class Search:
    def __init__(self, tree: Tree, problem: Problem, incumbent: Incumbent, clock: Clock) -> None:
        self.tree, self.problem, self.incumbent, self.clock = tree, incumbent.problem, incumbent, clock
        self.narrower = Narrower(tree, problem)
        self.prover = Prover(tree.model, self.problem, self.narrower.factors, clock)
        self.local = LocalSearch(self.problem)
        self.nodes = 0
        self.stuck = math.inf  # the least bound of a leaf that could be neither closed nor split
        self.unbounded: set[int] = set()  # the variables with an open side in such a leaf
        self._nonlinear = self.problem.nonlinear
        self._width = np.clip(self.problem.upper - self.problem.lower, 1e-9, 1e9)
        self._gains, self._counts = np.zeros((2, 2, len(self._width)))  # by side and variable
        self._set_targets()
        plain = Checked.of(Proof(True), tree.model, tree.root.box)
        tree.prove(tree.root, plain)
        root: Any = _Open(float_below(plain.bound), tree.root)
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
        box = float_box(leaf.box)
        bounded = self.prover.bound(leaf.box, *box, node.warm, self._aim)
        self._learn(node, bounded.relaxed.bound)
        if bounded.checked is not None:
            self.tree.prove(leaf, bounded.checked)
            node = replace(node, bound=max(node.bound, float_below(bounded.checked.bound)))
        if bounded.relaxed.y is not None and node.bound < self._cutoff:
            self._look_near(bounded.lp.point(bounded.relaxed.y), *box)
        if node.bound >= self._cutoff:
            return []
        if self.clock.expired:
            return [replace(node, leaf=leaf)]
        return self._branch(replace(node, leaf=self._by_reduced_costs(leaf, box, bounded)), bounded)

    def _set_targets(self) -> None:
        """A leaf is closed once its exact bound reaches the cutoff. The LP aims a little higher."""
        model, enough, objective = self.tree.model, self.incumbent.cutoff, self.incumbent.objective
        self._cutoff: Extended = math.inf
        self._aim = math.inf
        if math.isfinite(enough):
            self._cutoff, self._aim = exactly(enough), (1 - SPARE) * enough + SPARE * objective
            if model.spacing:  # anything above the last value that is not enough rounds up to one that is
                last = model.rounded_up(self._cutoff) - model.spacing
                self._cutoff = min(self._cutoff, last + model.spacing * Fraction(SPARE))
                self._aim = min(self._aim, float(last + 2 * SPARE * model.spacing))

    def _look_near(self, point: NDArray, lower: NDArray, upper: NDArray) -> None:
        self.incumbent.offer(point)
        if self.nodes % LOCAL_EVERY == 0 or (self.nodes < LOCAL_EVERY and self.incumbent.point is None):
            whole, integer = np.clip(np.round(point), lower, upper), self.problem.integer
            fixed = np.where(integer, whole, lower), np.where(integer, whole, upper)
            self.incumbent.offer(self.local.improve(point, *fixed, self.clock))
        self._set_targets()

    def _by_reduced_costs(self, leaf: Leaf, box: tuple[NDArray, NDArray], bounded: Bounded) -> Leaf:
        """The linear terms of the residue grow towards one end of each variable, where they may reach the cutoff."""
        checked, lp = bounded.checked, bounded.lp
        if checked is None or not math.isfinite(room := self._aim - float_below(checked.bound)):
            return leaf
        residue = checked.residue.polynomial
        linear = np.array([residue.numerators.get((j,), 0) / residue.denominator for j in range(len(lp.scale))])
        with np.errstate(all="ignore"):
            reach = room * lp.scale / linear
            low, high = np.where(reach < 0, box[1] + reach, -np.inf), np.where(reach > 0, box[0] + reach, np.inf)
        integer = self.problem.integer
        narrower = np.where(integer, np.ceil(low), low), np.where(integer, np.floor(high), high)
        return self.tree.trim(leaf, checked.proof, checked.residue, trims(box, narrower, integer), self._cutoff)

    def _branch(self, node: _Open, bounded: Bounded) -> list[_Open]:
        lower, upper = float_box(node.leaf.box)
        choice = self._by_solution(bounded, lower, upper) or self._blindly(lower, upper)
        if choice is None or (node.bound == -math.inf and node.depth > BLIND_DEPTH):
            self.stuck = min(self.stuck, node.bound)
            self.unbounded.update(np.flatnonzero(np.isinf(upper - lower)).tolist())
            return []
        variable, value, expected = choice
        warm = None if bounded.relaxed.y is None else bounded.lp.warm_start(bounded.relaxed)
        at = int(value) if self.problem.integer[variable] else between(lower[variable], value, upper[variable])
        return [
            _Open(node.bound, half, node.depth + 1, warm, (variable, side, expected[side]))
            for side, half in enumerate(self.tree.split(node.leaf, variable, at))
        ]

    def _by_solution(self, bounded: Bounded, lower: NDArray, upper: NDArray) -> "Choice | None":
        if bounded.relaxed.y is None:
            return None
        point = np.clip(bounded.lp.point(bounded.relaxed.y), lower, upper)
        fraction = (point - np.floor(point)) * (self.problem.integer & (abs(point - np.round(point)) > WHOLE))
        violation = branching.violations(bounded.lp, bounded.relaxed) * branching.splittable(self.problem, lower, upper)
        score = violation * np.sqrt(np.minimum((upper - lower) / self._width, 1))
        if fraction[~self._nonlinear].any() or (fraction.any() and not score.any()):
            distance = np.array([fraction, 1 - fraction])
            gains = self._average_gains(~self._nonlinear) * distance
            variable = int((np.maximum(gains, 1e-3 * gains.max()).prod(axis=0) * (fraction > 0)).argmax())
            return variable, math.floor(point[variable]), tuple(distance[:, variable])
        if not score.any():
            return None
        variable = int((score * self._average_gains(self._nonlinear).mean(axis=0)).argmax())
        split = branching.split_at(self.problem, variable, point[variable], lower[variable], upper[variable])
        return variable, split.below, (violation[variable],) * 2

    def _blindly(self, lower: NDArray, upper: NDArray) -> "Choice | None":
        useful = branching.splittable(self.problem, lower, upper) & (self._nonlinear | self.problem.integer)
        if not useful.any():
            return None
        variable = int(np.where(useful, (upper - lower) / self._width, 0).argmax())
        low, high = lower[variable], upper[variable]
        middle = (low + high) / 2 if math.isfinite(high - low) else 0.0
        return variable, branching.split_at(self.problem, variable, middle, low, high).below, (0.0, 0.0)

    def _learn(self, node: _Open, bound: float) -> None:
        gain = min(bound, self._aim) - node.bound
        if node.branch is not None and node.branch[2] and math.isfinite(gain):
            variable, side, expected = node.branch
            self._gains[side, variable] += max(gain, 0) / expected
            self._counts[side, variable] += 1

    def _average_gains(self, among: NDArray) -> NDArray:
        """(2, variables) per unit expected, each pulled towards the average."""
        mean = max(self._gains[:, among].sum() / max(self._counts[:, among].sum(), 1), 1e-9)
        return (self._gains + mean) / (self._counts + 1)


Choice = tuple[int, float, tuple[float, ...]]  # a variable, where to split it, and the gain expected on each side

"""The search's parts for a certificate: nodes whose bounds the checker has accepted, and a record of each split."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.rounding import above, below, exactly
from rlt.certificate.check.exact import Extended, TooCostly
from rlt.certificate.check.proof import Proof
from rlt.certificate.prove.moment_proofs import moment_proof
from rlt.certificate.prove.narrowing import Narrower, trims
from rlt.certificate.prove.node_proofs import NodeProofs
from rlt.certificate.prove.numerals import between
from rlt.certificate.prove.repair import mended
from rlt.certificate.prove.shifted import Shifted
from rlt.certificate.prove.tree import Checked, Leaf
from rlt.certificate.prove.tuning import NARROWING, ROOT_NARROWING, SPARE
from rlt.model.propagation import Propagator
from rlt.relaxation.coordinates import Coordinates
from rlt.relaxation.moments.relaxation import MomentRelaxation
from rlt.search.branching.brancher import Brancher, Split
from rlt.search.branching.tree import Examined, Node, Search
from rlt.search.heuristics.incumbent import Incumbent
from rlt.search.heuristics.schedule import Heuristics
from rlt.search.nodes.bounding import Bounder
from rlt.search.nodes.node_lp import NodeLp
from rlt.search.nodes.patience import Patience
from rlt.search.nodes.tuning import MOST_LAYOUTS
from rlt.solvers.clock import Clock
from rlt.solvers.gate.claims import Fact

PATIENCE = Patience(60, 2, 0.05), Patience(12, 2, 0.05)  # a proof costs several solves, so a node gets more than usual


class Prover:
    def __init__(self, narrower: Narrower, shifted: Shifted, incumbent: Incumbent, clock: Clock) -> None:
        self.narrower, self.shifted, self.incumbent, self.clock = narrower, shifted, incumbent, clock
        self.tree, problem = narrower.tree, shifted.problem
        self.bounder = Bounder(problem, clock, PATIENCE, plain=True)
        self.heuristics = Heuristics(incumbent, Propagator(problem.rows, problem.equality, problem.integer), clock)
        self._proofs = lru_cache(MOST_LAYOUTS)(lambda lp: NodeProofs(lp, narrower.factors))
        self._retarget()
        root = self.tree.root
        self._by_terms(root)
        leaf = narrower.narrow(root, self._cutoff, ROOT_NARROWING, clock) if root.is_open else None
        box = shifted.floats((leaf or root).box)
        self.search = Search(self, Brancher(problem.integer, problem.nonlinear, *box), clock, self.record)
        self.search.frontier.extend([] if leaf is None else [Node(self._by_terms(leaf), *box, leaf=leaf)])

    @property
    def cutoff(self) -> float:
        return above(self._cutoff)

    def examine(self, node: Node, search: Search) -> Examined | None:
        if (leaf := self.narrower.narrow(node.leaf, self._cutoff, NARROWING, self.clock)) is None:
            return None
        box = self.shifted.floats(leaf.box)
        lp, fact = self.bounder.bound(*box, node.warm, self._aim)
        search.learn(node, fact.bound)
        search.experience.work += 5 * self.bounder.take_work()
        bound = self._by_terms(leaf) if (box[0] == box[1]).all() else node.bound
        if (checked := self._checked(lp, fact, leaf)) is not None:
            self.tree.prove(leaf, checked)
            bound = max(bound, below(checked.bound))
        node = replace(node, bound=bound, lower=box[0], upper=box[1], leaf=leaf, warm=None)
        if fact.y is None or bound >= self.cutoff or self.clock.expired:
            return Examined(node)
        self.heuristics.search(lp.point(fact.y), node.depth, search.experience)
        self._retarget()
        if not (rest := self._by_reduced_costs(leaf, box, checked, lp.scale)).is_open:
            return None
        lower, upper = self.shifted.floats(rest.box)
        point, errors = lp.point(fact.y), lp.errors(fact)
        node = replace(node, lower=lower, upper=upper, leaf=rest, warm=lp.warm_start(fact))
        return Examined(node, point, errors, narrowed=rest is not leaf)

    def by_moments(self, rounds: int, most_work: float) -> None:
        """Before the search: bound its root by so many moment relaxations, each wider or higher than the last."""
        if not self.search.frontier:
            return
        node, problem, clock, incumbent = self.search.frontier.pop(), self.shifted.problem, self.clock, self.incumbent
        # A factor must hold exactly, and the floats of a box are rounded outwards.
        relaxed, relaxation = problem.problem(node.lower, node.upper), None
        origin = np.array(self.shifted.origin, float)
        near = None if incumbent.best.stated is None else incumbent.best.stated - origin
        for _ in range(rounds):
            order = relaxed.degree if relaxation is None else relaxation.degree + 2
            wider = relaxation.widened() if relaxation and relaxation.degree > 2 else None
            relaxation = wider or MomentRelaxation.of(relaxed, order, near)
            if relaxation is None or relaxation.work > min(1e6 * clock.left, most_work):
                break
            relaxation.solve(clock)
            for point in relaxation.points():
                self.heuristics.polish(point, problem.lower, problem.upper)
            self._retarget()
            relaxation.sharpen(self._aim, incumbent.objective, clock)
            if relaxation.bound >= self.cutoff:
                with suppress(TooCostly):
                    outer = Coordinates(origin, np.ones(len(origin)))
                    checked = moment_proof(
                        relaxation, self.narrower.factors, outer, self.tree.model, node.leaf.box, self.cutoff, clock
                    )
                    self.tree.prove(node.leaf, checked)
                break
        self.search.frontier.extend([replace(node, bound=max(node.bound, below(node.leaf.step.bound)))])

    def last_look(self, node: Node) -> None:
        self.heuristics.within(node.lower, node.upper)
        self._retarget()

    def record(self, node: Node, split: Split) -> tuple[Node | None, Node | None]:
        j = split.variable
        at = int(split.below) if self.shifted.problem.integer[j] else between(node.lower[j], split.below, node.upper[j])

        def half(leaf: Leaf) -> Node | None:
            lower, upper = self.shifted.floats(leaf.box)
            return replace(node, lower=lower, upper=upper, leaf=leaf) if leaf.is_open else None

        first, second = self.tree.split(node.leaf, j, self.shifted.origin[j] + at)
        return half(first), half(second)

    def _checked(self, lp: NodeLp, fact: Fact, leaf: Leaf) -> Checked | None:
        try:
            proof = self._proofs(lp).proof(fact, leaf.box)
            return None if proof is None else mended(proof, self.tree.model, leaf.box, self.clock)
        except TooCostly:
            return None

    def _by_terms(self, leaf: Leaf) -> float:
        """The bound that needs no LP."""
        self.tree.prove(leaf, Checked.of(Proof(True), self.tree.model, leaf.box))
        return below(leaf.step.bound)

    def _by_reduced_costs(
        self, leaf: Leaf, box: tuple[NDArray, NDArray], checked: Checked | None, scale: NDArray
    ) -> Leaf:
        """The linear terms of the residue grow towards one end of each variable, where they may reach the cutoff."""
        if checked is None or not 0 < (room := self._aim - below(checked.bound)) < math.inf:
            return leaf
        residue, integer = checked.residue.polynomial, self.shifted.problem.integer
        slopes = np.array([residue.numerators.get((j,), 0) / residue.denominator for j in range(len(scale))])
        reach = room * scale / slopes
        low, high = np.where(reach < 0, box[1] + reach, -np.inf), np.where(reach > 0, box[0] + reach, np.inf)
        narrower = np.where(integer, np.ceil(low), low), np.where(integer, np.floor(high), high)
        ends = [(j, upper, self.shifted.origin[j] + at) for j, upper, at in trims(box, narrower, integer)]
        return self.tree.trim(leaf, checked.proof, checked.residue, ends, self._cutoff)

    def _retarget(self) -> None:
        """The exact bound that closes a leaf, and the slightly higher one that the LP aims at."""
        incumbent, model = self.incumbent, self.tree.model
        self._cutoff: Extended = math.inf
        self._aim = math.inf
        if incumbent.objective < math.inf:
            self._cutoff = exactly(incumbent.cutoff)
            self._aim = (1 - SPARE) * incumbent.cutoff + SPARE * incumbent.objective
        if incumbent.objective < math.inf and model.spacing:
            last = model.rounded_up(self._cutoff) - model.spacing  # any bound above this rounds up to the cutoff
            self._cutoff = min(self._cutoff, last + model.spacing * Fraction(SPARE))
            self._aim = min(self._aim, float(last + 2 * SPARE * model.spacing))

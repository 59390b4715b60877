"""Bounding a leaf with the search's LP, and turning the answer into a proof that the checker has accepted."""

from dataclasses import dataclass
from functools import lru_cache

from numpy.typing import NDArray

from rlt.certificate.exact import TooCostly
from rlt.certificate.model import Box, Model
from rlt.certificate.node_proofs import NodeProofs
from rlt.certificate.proof import Factor
from rlt.certificate.repair import mended
from rlt.certificate.tree import Checked
from rlt.search.bounding import MOST_LAYOUTS, Bounder, Patience
from rlt.search.node_lp import NodeLp, Relaxed
from rlt.search.reduced import Reduced
from rlt.search.warm_start import WarmStart
from rlt.solvers.clock import Clock

PATIENCE = Patience(60, 2, 0.05), Patience(12, 2, 0.05)  # a proof costs several solves, so a node gets more than usual


@dataclass(frozen=True, eq=False)
class Bounded:
    lp: NodeLp
    relaxed: Relaxed
    checked: Checked | None


class Prover:
    def __init__(self, model: Model, problem: Reduced, numbered: list[Factor], clock: Clock) -> None:
        self.model, self.clock = model, clock
        self._bounder = Bounder(problem, clock, PATIENCE, conic=False)  # a cone's tangent is no product or square
        self._proofs = lru_cache(MOST_LAYOUTS)(lambda lp: NodeProofs(lp, numbered))

    def bound(self, box: Box, lower: NDArray, upper: NDArray, warm: WarmStart | None, cutoff: float) -> Bounded:
        """`lower` and `upper` are the box in floating point."""
        lp, relaxed = self._bounder.bound(lower, upper, warm, cutoff)
        try:
            proof = self._proofs(lp).proof(relaxed, box)
            return Bounded(lp, relaxed, None if proof is None else mended(proof, self.model, box, self.clock))
        except TooCostly:
            return Bounded(lp, relaxed, None)

"""Bounding a leaf with the search's LP, and turning the answer into a proof that the checker has accepted."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.certificate.exact import TooCostly
from rlt.certificate.model import Box, Model
from rlt.certificate.node_proofs import NodeProofs
from rlt.certificate.proof import Factor
from rlt.certificate.repair import mended
from rlt.certificate.tree import Checked
from rlt.relaxation.cuts.squares import Squares
from rlt.relaxation.cuts.tangents import Tangents, convex_forms
from rlt.search.node_lp import NodeLp, Relaxed
from rlt.search.pool import build_pool, mapped_variables
from rlt.search.reduced import Reduced
from rlt.search.warm_start import WarmStart
from rlt.solvers.clock import Clock

KEPT_LAYOUTS = 16  # one for each pattern of open sides; a bounded program has only one
ROOT_ROUNDS, ROUNDS = 60, 12  # of rows and cuts. A proof costs several solves, so a node gets more than usual
REACHES = np.geomspace(10, 1e5, 30)  # of the boxes in which an unbounded LP is cut
SLOW = 0.05  # of the gap: two rounds that close less than this are the last


@dataclass(frozen=True, eq=False)
class _Layout:
    proofs: NodeProofs
    squares: Squares
    tangents: Tangents

    def cuts(self, y: NDArray) -> list:
        return [*self.squares.separate(y), *self.tangents.separate(y, np.r_[1.0, self.proofs.lp.scale])]


@dataclass(frozen=True, eq=False)
class Bounded:
    lp: NodeLp
    relaxed: Relaxed
    checked: Checked | None


class Prover:
    def __init__(self, model: Model, problem: Reduced, numbered: list[Factor], clock: Clock) -> None:
        self.model, self.problem, self.numbered, self.clock = model, problem, numbered, clock
        self._mapped = mapped_variables(problem)
        self._layouts: dict[bytes, _Layout] = {}

    def bound(self, box: Box, lower: NDArray, upper: NDArray, warm: WarmStart | None, cutoff: float) -> Bounded:
        """`lower` and `upper` are the box in floating point."""
        layout = self._layout(lower, upper)
        lp = layout.proofs.lp
        lp.load(lower, upper, warm)
        relaxed = lp.solve(cutoff, self.clock)
        relaxed = self._bounded_by_cuts(layout, cutoff) if relaxed.unbounded else relaxed
        history = [float(relaxed.bound)]
        for _ in range(ROOT_ROUNDS if warm is None else ROUNDS):
            if relaxed.y is None or relaxed.bound >= cutoff or self.clock.expired:
                break
            if not self._strengthen(layout, relaxed.y, _is_slow(history, cutoff)):
                break
            earlier, relaxed = relaxed, lp.solve(cutoff, self.clock)
            if relaxed.bound == -math.inf and earlier.duals is not None:  # rows were only appended since
                relaxed = Relaxed(
                    earlier.bound, duals=np.r_[earlier.duals, np.zeros(len(lp.rows) - len(earlier.duals))]
                )
            history.append(float(relaxed.bound))
        try:
            proof = layout.proofs.proof(relaxed, box)
            return Bounded(lp, relaxed, None if proof is None else mended(proof, self.model, box, self.clock))
        except TooCostly:
            return Bounded(lp, relaxed, None)

    def _bounded_by_cuts(self, layout: _Layout, cutoff: float) -> Relaxed:
        """Every row of the pool, and then cuts at the solutions within a box that grows."""
        lp = layout.proofs.lp
        lp.add(lp.missing_rows(), [])
        for reach in REACHES:
            relaxed = lp.solve(cutoff, self.clock)
            y = lp.solution_within(reach, self.clock) if relaxed.unbounded else None
            if y is None or not layout.cuts(y):
                return relaxed
            lp.add(np.zeros(0, int), layout.cuts(y))
        return lp.solve(cutoff, self.clock)

    def _strengthen(self, layout: _Layout, y: NDArray, slow: bool) -> bool:
        """Whether anything was added. However slow the progress, the constraints themselves are."""
        lp = layout.proofs.lp
        most = max(50, len(y))
        rows = lp.violated(y, most)
        if slow and not (rows < lp.constraints).any():
            return False
        cuts = layout.cuts(y) if len(rows) < most / 2 else []
        if len(rows) or cuts:
            lp.add(rows, cuts)
        return bool(len(rows) or cuts)

    def _layout(self, lower: NDArray, upper: NDArray) -> _Layout:
        open_sides = np.isinf([lower, upper]).sum(axis=0) * self._mapped
        layout = self._layouts.pop(open_sides.tobytes(), None)
        if layout is None:
            lp = NodeLp(self.problem, build_pool(self.problem, open_sides))
            lp.load(lower, upper, None)
            table, forms = lp.pool.table, list(convex_forms(self.problem.rows))
            layout = _Layout(NodeProofs(lp, self.numbered), Squares(table, self.problem.binary), Tangents(forms, table))
        self._layouts = dict([*self._layouts.items(), (open_sides.tobytes(), layout)][-KEPT_LAYOUTS:])
        return layout


def _is_slow(history: list[float], cutoff: float) -> bool:
    gap = cutoff - history[-1] if math.isfinite(cutoff) else abs(history[-1])
    return len(history) > 2 and history[-1] - history[-3] <= SLOW * gap

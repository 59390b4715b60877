"""The proof that the LP of a node gives."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.algebra.polynomials import Polynomials
from rlt.certificate.check.model import Box
from rlt.certificate.check.proof import Factor, Frame, Proof
from rlt.certificate.prove import cuts
from rlt.certificate.prove.factors import is_allowed, product_of
from rlt.certificate.prove.numerals import rational
from rlt.search.nodes.node_lp import NodeLp
from rlt.solvers.gate.claims import Fact


class NodeProofs:
    """For one LP, which must have been loaded."""

    def __init__(self, lp: NodeLp, numbered: list[Factor]) -> None:
        self.lp, self._numbered, self._parts = lp, numbered, cache(self._parts_of)

    def proof(self, fact: Fact, box: Box) -> Proof | None:
        """From the last solve, which was over this box."""
        lp, empty, duals = self.lp, fact.bound == math.inf, fact.duals
        if duals is None or not np.isfinite(duals).all():
            return None
        products = []
        for place in np.flatnonzero((duals != 0) & (lp.rows >= 0)).tolist():
            row = int(lp.rows[place])
            dual = duals[place] * (lp.weight[lp.pool.source[row]] if row < len(lp.pool.source) else 1.0)
            products += [(factors, rational(weight * dual)) for factors, weight in self._parts(row)]
        products += [(factors, rational(weight)) for factors, weight in self._squares(duals[lp.rows < 0])]
        return Proof(not empty, list(filter(is_allowed, products)), self._frame(box))

    def _squares(self, duals: NDArray) -> Iterator[tuple[tuple[Factor, ...], float]]:
        """The quadratic cuts are summed first, which leaves at most one square for each variable.

        Not where a variable is unbounded: mending the proof then needs a multiplier for each cut.
        """
        if not (used := duals > 0).any():
            return
        pool, rows = self.lp.pool, self.lp.milp.A[np.flatnonzero(self.lp.rows < 0)[used]]
        batch, binary = pool.table.monomials, pool.unit.binary
        alone = abs(rows) @ ((monomials.degrees(batch) > 2) | binary[batch].any(axis=1) | np.isinf(pool.ranges[1])) > 0
        sums = csr_array((duals[used], (np.cumsum(alone) * alone, np.arange(len(alone)))))
        summed = Polynomials(pool.table, sums @ rows)
        for row in range(len(summed)):
            yield from cuts.squares(summed.terms(row), binary) or []

    def _parts_of(self, row: int) -> cuts.Parts:
        pool = self.lp.pool
        if row >= pool.triangles:
            return cuts.triangle(Polynomials(pool.table, pool.rows).terms(row), pool.unit.variables)
        return [(product_of(pool.origins[row], self._numbered, pool.unit.variables), 1.0)]

    def _frame(self, box: Box) -> Frame:
        """The LP's coordinates without their rounding, so that each finite range is exactly [0, 1]."""
        frame: Frame = {}
        for variable in np.flatnonzero(self.lp.mapped).tolist():
            low, high = box[variable]
            if isinstance(low, float) or isinstance(high, float):
                end = high if isinstance(low, float) else low
                move = 0 if isinstance(end, float) else end, rational(self.lp.scale[variable])
            else:
                move = low, (high - low) or 1
            if move != (0, 1):
                frame[variable] = move
        return frame

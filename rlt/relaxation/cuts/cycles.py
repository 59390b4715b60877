"""Odd cycles: around a cycle of products, an even number of neighbours differ (Barahona and Mahjoub, 1986).

For a and b in [0, 1], a + b - 2ab says by how much they differ. A cut is linear in each variable, so holding at the
corners it holds on the whole box.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.rows import Rows
from rlt.relaxation.cuts.tuning import CYCLE_MISSED, CYCLE_STARTS, EDGE_LENGTH


class Cycles:
    def __init__(self, table: MonomialTable, boxed: NDArray) -> None:
        """Among the variables in [0, 1], marked in `boxed` of shape (variables + 1,)."""
        pairs = monomials.pairs(table.monomials)
        is_edge = (monomials.degrees(table.monomials) == 2) & (pairs[:, 0] != pairs[:, 1]) & boxed[pairs].all(axis=1)
        self.entry, self.ends, self.count, self.size = np.flatnonzero(is_edge), pairs[is_edge], len(boxed), len(table)
        self._edges = csr_array((self.entry, tuple(self.ends.T)), (self.count,) * 2)

    def separate(self, y: NDArray) -> Rows:
        """By shortest paths from a variable to its twin, in a graph where each edge that differs changes sides."""
        from scipy.sparse.csgraph import dijkstra

        (a, b), count = self.ends.T, self.count
        differ = np.clip(y[a] + y[b] - 2 * y[self.entry], 0, 1)
        ends = np.r_[a, a + count, a, a + count], np.r_[b, b + count, b + count, b]
        graph = csr_array((np.r_[differ, differ, 1 - differ, 1 - differ] + EDGE_LENGTH, ends), (2 * count,) * 2)
        starts = np.unique(self.ends[np.minimum(y, 1 - y)[self.ends] > CYCLE_MISSED])
        starts = np.random.default_rng(len(starts)).permutation(starts)[: CYCLE_STARTS // count + 1]
        lengths, before = dijkstra(graph, False, starts, return_predecessors=True, limit=1)
        path = np.flatnonzero(lengths[np.arange(len(starts)), starts + count] < 1 - CYCLE_MISSED)
        parts, here = [(path, 0 * path, np.full(len(path), -1.0))], starts[path] + count
        while len(path):
            there = before[path, here]
            is_odd, (low, high) = (here < count) != (there < count), np.sort([here % count, there % count], axis=0)
            sign = 1.0 - 2 * is_odd
            parts += [(path, 0 * path, 1.0 * is_odd), (path, low, sign), (path, high, sign)]
            parts.append((path, self._edges[low, high], -2 * sign))
            path, here = path[there != starts[path]], there[there != starts[path]]
        row, column, data = map(np.concatenate, zip(*parts, strict=True))
        rows = Rows.collect(row, column, data, (len(starts), self.size))
        marks = rows.values(np.random.default_rng(0).integers(2**30, size=self.size))  # equal for equal rows
        return rows.take(np.intersect1d(np.unique(marks, return_index=True)[1], parts[0][0]))

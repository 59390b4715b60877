"""Triangle inequalities: sums of two products of three bound factors, in which the cubic terms cancel."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.ragged import spread
from rlt.relaxation.cuts.tuning import MOST_TRIANGLES

# Over 1, a, b, c, ab, ac, bc on the unit box: abc + (1-a)(1-b)(1-c), and the same with one variable reflected.
ROWS = np.array(
    [[1, -1, -1, -1, 1, 1, 1], [0, 1, 0, 0, -1, -1, 1], [0, 0, 1, 0, -1, 1, -1], [0, 0, 0, 1, 1, -1, -1]], float
)


def triangle_rows(table: MonomialTable, boxed: NDArray, cubic: NDArray | None = None) -> csr_array:
    """For variables in [0, 1], marked in `boxed` of shape (variables + 1,), whose three products have entries.

    Triples that are themselves among the `cubic` monomials are left out: their bound products imply these rows.
    """
    pairs = monomials.pairs(table.monomials[monomials.degrees(table.monomials) == 2])
    pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & boxed[pairs].all(axis=1)]
    later = np.searchsorted(pairs[:, 0], pairs[:, 0], side="right") - np.arange(len(pairs)) - 1
    later[np.cumsum(later) > 4 * MOST_TRIANGLES] = 0
    first, second = spread(np.arange(len(pairs)) + 1, later)
    triples = np.column_stack([pairs[first], pairs[second, 1]])
    triples = triples[table.find(triples[:, 1:]) >= 0]
    if cubic is not None:
        triples = triples[MonomialTable.of([cubic], table.variables).find(triples) < 0]
    triples = triples[:MOST_TRIANGLES]
    sides = [table.find(triples[:, side]) for side in ([0, 1], [0, 2], [1, 2])]
    entry = np.column_stack([np.zeros(len(triples), int), triples, *sides]).astype(np.int32)
    row, place = np.nonzero(ROWS)
    indptr = np.r_[0, np.cumsum(np.tile(np.bincount(row), len(triples)))].astype(np.int32)
    return csr_array(
        (np.tile(ROWS[row, place], len(triples)), entry[:, place].ravel(), indptr), (4 * len(triples), len(table))
    )

"""Exact derivatives of polynomials, as linear functions of the monomials of a point."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import owners


class Derivative:
    """The derivatives that are not zero: number k is that of row `row[k]` by variable `variable[k]`, from 0."""

    def __init__(self, rows: csr_array, table: MonomialTable) -> None:
        """The table has every divisor of its monomials."""
        batch, count = table.monomials, max(table.variables, 1)
        lowered = np.column_stack(
            [table.find(monomials.without(batch, position)) for position in range(batch.shape[1])]
        )
        term, position = np.nonzero(batch[rows.indices])
        entry = rows.indices[term]
        keys, target = np.unique(owners(rows.indptr)[term] * count + batch[entry, position] - 1, return_inverse=True)
        self.row, self.variable = np.divmod(keys, count)
        self.matrix = csr_array((rows.data[term], (target, lowered[entry, position])), (len(keys), len(table)))

    def extend(self, row: NDArray, variable: NDArray, matrix: csr_array) -> NDArray:
        """By derivatives over more columns. Returns the numbers that they get."""
        if not len(row):
            return row
        order = np.argsort(np.r_[self.row, row], kind="stable")
        self.row, self.variable = np.r_[self.row, row][order], np.r_[self.variable, variable][order]
        self.matrix = vstack([widened(self.matrix, matrix.shape[1]), matrix], format="csr")[order]
        return np.argsort(order)[-len(row) :]


def widened(matrix: csr_array, columns: int) -> csr_array:
    return csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], columns))


def closed(rows: Polynomials) -> Polynomials:
    """Over a table that has every divisor."""
    table = MonomialTable.of_divisors(rows.table.monomials, rows.table.variables)
    return Polynomials(table, rows.over(table))

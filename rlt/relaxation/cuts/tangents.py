"""Tangents of the convex parts of a program: (x - x̂)ᵀQ(x - x̂) ≥ 0, for each semidefinite block Q of a row."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import owners
from rlt.algebra.rows import Rows
from rlt.relaxation.cuts.tuning import LARGEST_FORM, SEMIDEFINITE, VIOLATED


class Tangents:
    def __init__(self, forms: list[tuple[NDArray, NDArray]], table: MonomialTable) -> None:
        self.size = len(table)
        forms = [form for form in forms if (table.find(form[0]) >= 0).all()]
        self.count = len(forms)
        self.form = np.repeat(np.arange(len(forms)), [len(coefficients) for _, coefficients in forms])
        self.pairs = np.concatenate([np.zeros((0, 2), np.int32), *(pairs for pairs, _ in forms)])
        self.coefficients = np.concatenate([np.zeros(0), *(coefficients for _, coefficients in forms)])
        self.entry = table.find(self.pairs)

    def separate(self, y: NDArray, scale: NDArray | None = None, every: bool = False) -> Iterator[Rows]:
        """`scale`, of shape (variables + 1,), is that of the table's variables against those of the rows.

        If `every`, also those that are not violated.
        """
        if not self.count:
            return
        first, second = self.pairs.T
        weight = self.coefficients if scale is None else self.coefficients * scale[first] * scale[second]
        size = np.bincount(self.form, abs(weight))
        violated = np.bincount(self.form, weight * (y[self.entry] - y[first] * y[second])) < -VIOLATED * size / 10
        if (violated := violated | (every & (size > 0))).any():
            terms = np.flatnonzero(violated[self.form])
            first, second, weight = first[terms], second[terms], weight[terms] / size[self.form[terms]]
            data = np.concatenate([weight, -weight * y[second], -weight * y[first], weight * y[first] * y[second]])
            row = np.tile((np.cumsum(violated) - 1)[self.form[terms]], 4)
            column = np.concatenate([self.entry[terms], first, second, 0 * first])
            yield Rows.collect(row, column, data, (int(violated.sum()), self.size))


def convex_forms(rows: Polynomials, *, whole: bool = False) -> Iterator[tuple[NDArray, NDArray]]:
    """The pairs of variables and the coefficients of each connected quadratic part that has one sign, made positive.

    Parts in one variable are left to the squares. If `whole`, a row's quadratic terms count as one part.
    """
    batch = rows.table.monomials
    terms = np.flatnonzero(monomials.degrees(batch)[rows.matrix.indices] == 2)
    pairs, coefficients = monomials.pairs(batch[rows.matrix.indices[terms]]), rows.matrix.data[terms]
    if not (pairs[:, 0] == pairs[:, 1]).any():
        return
    keys, node = np.unique(owners(rows.matrix.indptr)[terms, None] * len(batch) + pairs, return_inverse=True)
    _, part = connected_components(coo_array((np.ones(len(node)), tuple(node.T)), (len(keys),) * 2), directed=False)
    part = keys // len(batch) if whole else part
    nodes, squares = np.bincount(part), np.bincount(part[node[:, 0]], pairs[:, 0] == pairs[:, 1])
    order = np.argsort(part[node[:, 0]], kind="stable")
    starts = np.searchsorted(part[node[order, 0]], np.arange(len(nodes) + 1))
    for label in np.flatnonzero((nodes > 1) & (nodes <= LARGEST_FORM) & (squares == nodes)):
        members = order[starts[label] : starts[label + 1]]
        local = np.unique(pairs[members], return_inverse=True)[1]
        matrix = np.zeros((nodes[label],) * 2)
        matrix[local[:, 0], local[:, 1]] = coefficients[members] / 2
        sign = np.sign(matrix[0, 0])
        diagonal = 2 * sign * np.diagonal(matrix)
        if (diagonal <= 0).any():
            continue
        # With a unit diagonal, what the eigenvalues cannot resolve is rounding beside each variable's own square.
        unit = sign * (matrix + matrix.T) / np.sqrt(diagonal) / np.sqrt(diagonal)[:, None]
        if abs(unit).max() < 2 and (least := np.linalg.eigvalsh(unit)[0]) >= -SEMIDEFINITE * len(unit):
            yield pairs[members], sign * coefficients[members] * (1 + max(-least, 0.0) * (local[:, 0] == local[:, 1]))

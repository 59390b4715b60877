"""Every product row that a node may use, laid out once.

Each node maps its box to the unit box, x = origin + scale·t. There the products of bounds are the same at every node,
and the other rows are fixed linear functions of the shifted coefficients of the objective and the constraints.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from rlt.algebra import intervals, monomials
from rlt.algebra.bernstein import bound_products
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import shifted_monomials
from rlt.algebra.ragged import entries, owners, row_maxima
from rlt.algebra.rows import Rows
from rlt.model.problem import Problem
from rlt.relaxation.cuts.triangles import triangle_rows
from rlt.relaxation.products.forming import ConstraintProducts, multipliers
from rlt.relaxation.products.origins import Origins
from rlt.relaxation.products.selection import Selection
from rlt.search.nodes.choice import choose_products
from rlt.search.nodes.tuning import ROUGH, SPREAD
from rlt.search.presolve.reduced import Reduced


class Shift:
    """The coefficients of polynomials over a table that holds all divisors, after x = origin + scale·t."""

    def __init__(self, table: MonomialTable, moving: NDArray) -> None:
        spread = shifted_monomials(table, moving.astype(float), np.ones(len(moving)))
        self.table, self.binomials = table, spread.over(table)  # (entries, divisors)
        whole, part = table.monomials[owners(self.binomials.indptr)], table.monomials[self.binomials.indices]
        self.quotient = table.find(monomials.quotients(whole, part))

    def matrix(self, origin: NDArray, scale: NDArray) -> Rows:
        """Rows in x, times this, are rows in t."""
        binomials = self.binomials
        data = binomials.data * self.table.values(origin)[self.quotient] * self.table.values(scale)[binomials.indices]
        return Rows(binomials.indptr, binomials.indices, data, binomials.shape)

    def prepared(self, rows: csr_array) -> tuple[csr_array, csr_array]:
        """The pattern of the shifted rows, and the map from the monomials of the origin to its unscaled data."""
        size = len(self.table)
        term, entry = entries(self.binomials.indptr, rows.indices)
        keys, target = np.unique(owners(rows.indptr)[term] * size + self.binomials.indices[entry], return_inverse=True)
        weights = (rows.data[term] * self.binomials.data[entry], (target, self.quotient[entry]))
        return _pattern(keys, rows.shape[0], size), csr_array(weights, (len(keys), size))


@dataclass(frozen=True, eq=False)
class Pool:
    """The rows are the constraints, their products, the products of bounds and the triangles, in that order.

    All are over the table, whose entry 0 is the constant 1.
    """

    unit: Problem  # has the box of t
    origins: Origins  # of the rows before the triangles
    mapped: NDArray  # (variables,)
    uneven: bool  # whether the problem's scales differ so much that linear variables may be mapped too
    table: MonomialTable
    shift: Shift
    shifted: csr_array  # the pattern of the objective and the constraints in t
    from_origin: csr_array  # (data of `shifted`, entries)
    rows: csr_array  # the data of the rows with a constraint among their factors is filled in for each node
    from_shifted: csr_array  # (that data, data of `shifted`)
    source: NDArray  # (those rows,) the constraint
    group: NDArray  # (rows,) ascending; the products of one signature and base, or the rows of one triangle
    triangles: int  # the first such row
    ranges: intervals.Interval  # of the entries


def mapped_variables(problem: Reduced) -> NDArray:
    """Binaries and linear variables keep their coordinates: a node changes only their bounds."""
    return problem.nonlinear & ~problem.binary[1:]


def is_uneven(problem: Reduced) -> bool:
    sizes, indptr = problem.sizes.matrix.data, problem.sizes.matrix.indptr
    moving = problem.sizes.matrix.indices > 0
    spread = row_maxima(sizes, indptr)[owners(indptr)][moving] > SPREAD * sizes[moving]
    return bool(spread.any() or problem.errors()[0][1:].max(initial=0) > ROUGH)


def build_pool(problem: Reduced, open_sides: NDArray, uneven: bool) -> Pool:
    """`open_sides` counts, for each mapped variable, the sides of its box that are infinite."""
    mapped, binary = mapped_variables(problem), problem.binary
    lower = np.where((mapped & (open_sides < 2)) | binary[1:], 0.0, -np.inf)
    upper = np.where((mapped & (open_sides < 1)) | binary[1:], 1.0, np.inf)
    unit = problem.problem(lower, upper)
    selection, left, table = _products(unit)
    shift, rows = Shift(table, mapped | (uneven & ~problem.nonlinear)), unit.rows.over(table)
    shifted, from_origin = shift.prepared(rows)

    source = selection.factors[selection.base[left.pair], -1]
    term, entry = entries(shifted.indptr, source[owners(left.rows.matrix.indptr)])
    factor = left.rows.table.monomials[left.rows.matrix.indices[term]]
    column = table.find(monomials.times(table.monomials[shifted.indices[entry]], factor, binary))
    keys, target = np.unique(owners(left.rows.matrix.indptr)[term] * len(table) + column, return_inverse=True)
    from_shifted = csr_array((left.rows.matrix.data[term], (target, entry)), (len(keys), shifted.nnz))

    bounds = bound_products(selection.signatures, unit.box, table, np.arange(len(table)) - 1)
    cubic = selection.covered[monomials.degrees(selection.covered) == 3]
    cuts = triangle_rows(table, unit.box.two_sided, cubic)
    parts = [_pattern(keys, len(source), len(table)), bounds.with_constant(), cuts]
    groups = [left.pair, len(selection.base) + owners(bounds.starts), np.arange(cuts.shape[0]) // 4]
    groups[2] += len(selection.base) + len(bounds.signature)
    pool = vstack(parts, format="csr")
    ranges = intervals.monomial_ranges(table.monomials, lower, upper)
    first_triangle = pool.shape[0] - cuts.shape[0]
    return Pool(
        unit,
        Origins(unit, selection, left.pair, left.place, np.zeros(0, int), bounds.signature, bounds.starts),
        mapped,
        uneven,
        table,
        shift,
        shifted,
        from_origin,
        pool,
        from_shifted,
        source,
        np.concatenate(groups),
        first_triangle,
        ranges,
    )


def _products(unit: Problem) -> tuple[Selection, ConstraintProducts, MonomialTable]:
    selection = choose_products(unit)
    left = multipliers(unit, selection)
    constraint = selection.factors[selection.base, -1]
    formed = unit.rows.times_monomials(constraint, selection.multiplier, unit.binary)
    batch = monomials.join([unit.rows.table.monomials, selection.covered, formed.table.monomials])
    return selection, left, MonomialTable.of_divisors(batch, len(unit.variables))


def _pattern(keys: NDArray, rows: int, size: int) -> csr_array:
    """From ascending keys, row·size + column."""
    indptr = np.searchsorted(keys, np.arange(rows + 1) * size).astype(np.int32)
    return csr_array((np.ones(len(keys)), (keys % size).astype(np.int32), indptr), (rows, size))

"""Forming the selected products that have a constraint among their factors."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.algebra.bernstein import bound_products
from rlt.algebra.intervals import finite_reach
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import Polynomials, products
from rlt.algebra.ragged import owners, row_maxima
from rlt.algebra.rounding import ROUNDING, is_short
from rlt.model.problem import Problem
from rlt.relaxation.products.bases import factors_of
from rlt.relaxation.products.selection import Selection
from rlt.relaxation.products.tuning import CANCELLING


@dataclass(frozen=True, eq=False)
class ConstraintProducts:
    rows: Polynomials
    pair: NDArray  # (rows,) of the selection
    place: NDArray  # (rows,) among the products of the pair's signature
    error: NDArray  # (rows,) by how much rounding may have moved each


def multipliers(problem: Problem, selection: Selection) -> ConstraintProducts:
    """What each row's base is multiplied by: a product of bound factors, or a monomial."""
    variables = len(problem.variables)
    is_plain = selection.equality[selection.base] | (selection.multiplier[:, -1] == 0)
    plain, bounded = np.flatnonzero(is_plain), np.flatnonzero(~is_plain)
    table = MonomialTable.of_divisors(selection.multiplier[bounded], variables)
    formed = bound_products(selection.multiplier[bounded], problem.box, table, np.arange(len(table)) - 1)
    signature = owners(formed.starts)
    alone = np.arange(len(plain)), selection.multiplier[plain], np.ones(len(plain))
    parts = [Polynomials.collect(*alone, len(plain), variables), Polynomials(table, formed.with_constant())]
    pair = np.r_[plain, bounded[formed.signature[signature]]]
    place = np.r_[0 * plain, np.arange(len(signature)) - formed.starts[signature]]
    order = np.argsort(pair, kind="stable")
    return ConstraintProducts(Polynomials.stack(parts)[order], pair[order], place[order], np.zeros(len(order)))


def constraint_products(problem: Problem, selection: Selection) -> ConstraintProducts:
    left, factors = multipliers(problem, selection), factors_of(problem)
    base = selection.base[left.pair]
    rows = _times(left.rows, products(factors, selection.factors, problem.binary), base, problem)
    if not problem.binary.any():
        return replace(left, rows=rows, error=np.zeros(len(rows)))
    # x·x = x can cancel nearly all of a product. What rounding leaves must not act as a cut, so such a row is widened.
    reach = finite_reach(problem.lower, problem.upper)
    sizes = _times(abs(left.rows), products(abs(factors), selection.factors, problem.binary), base, problem)
    size = sizes.values(reach)
    short = is_short(factors.matrix.data, np.inf) and is_short(left.rows.matrix.data, np.inf)
    unrounded = short & (
        row_maxima(sizes.matrix.data, sizes.matrix.indptr) < 2.0 ** (52 - 6 * (selection.factors.shape[1] + 1))
    )
    cancelled = ~unrounded & (size > CANCELLING * abs(rows).values(reach))
    return replace(left, rows=rows, error=np.where(cancelled, ROUNDING * size, 0.0))


def _times(left: Polynomials, bases: Polynomials, base: NDArray, problem: Problem) -> Polynomials:
    """left[k] · bases[base[k]]. Each base times each monomial is formed once, and the rows are sums of those."""
    matrix, table = left.matrix, left.table
    base = base[owners(matrix.indptr)]
    key = base * len(table) + matrix.indices
    first = monomials.distinct(key)
    pieces = bases.times_monomials(base[first], table.monomials[matrix.indices[first]], problem.binary)
    sums = csr_array((matrix.data, np.searchsorted(key[first], key), matrix.indptr), (len(left), len(first)))
    return Polynomials(table, sums).compose(pieces)

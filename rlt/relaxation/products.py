"""Forming the selected products that have a constraint among their factors."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack

from rlt.algebra import monomials
from rlt.algebra.bernstein import bound_products
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import Polynomials, products
from rlt.algebra.ragged import owners
from rlt.model.problem import Problem
from rlt.relaxation.bases import factors_of
from rlt.relaxation.selection import Selection


@dataclass(frozen=True, eq=False)
class ConstraintProducts:
    rows: Polynomials
    pair: NDArray  # (rows,) of the selection
    place: NDArray  # (rows,) among the products of the pair's signature


def multipliers(problem: Problem, selection: Selection) -> ConstraintProducts:
    """What each row's base is multiplied by: a product of bound factors, or a monomial."""
    variables = len(problem.variables)
    is_plain = selection.equality[selection.base] | (selection.multiplier[:, -1] == 0)
    plain, bounded = np.flatnonzero(is_plain), np.flatnonzero(~is_plain)
    table = MonomialTable.of_divisors(selection.multiplier[bounded], variables)
    formed = bound_products(selection.multiplier[bounded], problem.box, table, np.arange(len(table)) - 1)
    signature = owners(formed.starts)
    parts = [
        Polynomials.collect(
            np.arange(len(plain)), selection.multiplier[plain], np.ones(len(plain)), len(plain), variables
        ),
        Polynomials(table, hstack([csr_array(formed.constant[:, None]), formed.matrix], format="csr")),
    ]
    pair = np.r_[plain, bounded[formed.signature[signature]]]
    place = np.r_[0 * plain, np.arange(len(signature)) - formed.starts[signature]]
    order = np.argsort(pair, kind="stable")
    return ConstraintProducts(Polynomials.stack(parts)[order], pair[order], place[order])


def constraint_products(problem: Problem, selection: Selection) -> ConstraintProducts:
    """Each base times each distinct monomial is formed once; the rows are combinations of those."""
    left = multipliers(problem, selection)
    matrix, table = left.rows.matrix, left.rows.table
    base = selection.base[left.pair][owners(matrix.indptr)]
    key = base * len(table) + matrix.indices
    first = monomials.distinct(key)
    bases = products(factors_of(problem), selection.factors, problem.binary)
    pieces = bases.times_monomials(base[first], table.monomials[matrix.indices[first]], problem.binary)
    combinations = csr_array(
        (matrix.data, np.searchsorted(key[first], key), matrix.indptr), (len(left.rows), len(first))
    )
    return ConstraintProducts(Polynomials(table, combinations).compose(pieces), left.pair, left.place)

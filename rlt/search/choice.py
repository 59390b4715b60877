"""Which products the search keeps at hand."""

import os
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse import vstack

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.errors import RLTError
from rlt.model.problem import Problem
from rlt.relaxation.chordal import clique_graph
from rlt.relaxation.scopes import Scope, Support
from rlt.relaxation.selection import Selection, select
from rlt.relaxation.size import MAX_NONZEROS, TooLarge

PRODUCT_NONZEROS = 400_000  # of the products with constraints, whose data each node computes
DEPTH = 2
P = lambda k, d: float(os.environ.get(k, d))


def choose_products(unit: Problem) -> Selection:
    """Every constraint as stated, the bound products of the support, and the products of the two that fit."""
    order, support = max(unit.degree, 2), Support(unit.rows.table)
    scope = Scope(len(unit.variables), support=Support(_completed(unit, support)))
    try:
        plain = select(unit, scope, order, MAX_NONZEROS, 1)
    except TooLarge as error:
        raise RLTError(
            f"the program's relaxation would have more than {error.nonzeros:,.0f} non-zeros. "
            "Give repeated products variables of their own, to lower the degree."
        ) from None
    for depth in range(min(order, DEPTH), 1, -1):
        with suppress(TooLarge):
            return select(unit, scope, order, plain.nonzeros + PRODUCT_NONZEROS, depth, singly=True)
    return plain


def _completed(unit: Problem, support: Support) -> MonomialTable:
    """The program's monomials, and those that complete the product of a linear equality with a variable."""
    table, variables = unit.rows.table, len(unit.variables)
    pairs = monomials.widen(support.divisors.monomials[monomials.degrees(support.divisors.monomials) == 2], 2)[:, -2:]
    extra = []
    linear = np.flatnonzero(unit.equality & (unit.rows.degrees() == 1))
    if len(linear) and len(pairs):
        from scipy.sparse import csr_array

        graph = csr_array((np.ones(len(pairs)), tuple(pairs.T)), (variables + 1,) * 2)
        graph = ((graph + graph.T) > 0).astype(float)
        members = unit.rows[linear].incidence().astype(float)
        present = (members @ graph).tocoo()
        length = np.diff(members.indptr)[present.row]
        chosen = (
            (present.data >= P("SHARE", 0.5) * length)
            & (present.data < length)
            & (members @ ~unit.box.two_sided == 0)[present.row]
        )
        from rlt.algebra.ragged import entries

        owner, entry = entries(members.indptr, present.row[chosen])
        new = monomials.times(members.indices[entry][:, None], present.col[chosen][owner][:, None], unit.binary)
        if len(new) <= 4 * len(table):
            extra.append(new)
    return MonomialTable.of([table.monomials, *extra], variables)

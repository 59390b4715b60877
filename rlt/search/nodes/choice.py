"""Which products the search keeps at hand."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.ragged import entries
from rlt.errors import RLTError
from rlt.model.problem import Problem
from rlt.relaxation.products.scopes import Scope, Support
from rlt.relaxation.products.selection import Selection, select
from rlt.relaxation.products.size import TooLarge
from rlt.relaxation.products.tuning import MAX_NONZEROS
from rlt.search.nodes.tuning import MOST_GROWTH, PRODUCT_DEPTH, PRODUCT_NONZEROS


def choose_products(unit: Problem) -> Selection:
    """Every constraint as stated, the bound products of the support, and the products of the two if they fit."""
    order, variables = max(unit.degree, 2), len(unit.variables)
    table = MonomialTable.of([unit.rows.table.monomials, _completions(unit)], variables)
    scope = Scope(variables, support=Support(table))
    try:
        plain = select(unit, scope, order, MAX_NONZEROS, 1)
    except TooLarge as error:
        raise RLTError(
            f"the program's relaxation would have more than {error.nonzeros:,.0f} non-zeros. "
            "Give repeated products variables of their own, to lower the degree."
        ) from None
    if len(unit.exact) > 1:
        with suppress(TooLarge):
            return select(unit, scope, order, plain.nonzeros + PRODUCT_NONZEROS, PRODUCT_DEPTH, singly=True)
    return plain


def _completions(unit: Problem) -> NDArray:
    """The monomials of a linear equality times a variable, where the program has at least half of them already."""
    linear = np.flatnonzero(unit.equality & (unit.rows.degrees() == 1))
    if not len(linear):
        return np.zeros((0, 2), np.int32)
    divisors = Support(unit.rows.table).divisors.monomials
    pairs = monomials.pairs(divisors[monomials.degrees(divisors) == 2])
    graph = csr_array((np.ones(len(pairs)), tuple(pairs.T)), (len(unit.variables) + 1,) * 2)
    members = unit.rows[linear].incidence().astype(float)
    present = (members @ ((graph + graph.T) > 0)).tocoo()
    length, boxed = np.diff(members.indptr)[present.row], (members @ ~unit.box.two_sided == 0)[present.row]
    chosen = (2 * present.data >= length) & (present.data < length) & boxed
    chosen &= length[chosen].sum() <= MOST_GROWTH * len(unit.rows.table)
    owner, entry = entries(members.indptr, present.row[chosen])
    return monomials.times(members.indices[entry][:, None], present.col[chosen][owner][:, None], unit.binary)

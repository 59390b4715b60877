"""From a program to its relaxation."""

import numbers

import numpy as np

from rlt.algebra.terms import MAX_DEGREE
from rlt.api.program import Program, stated_of
from rlt.api.relaxation import Relaxation
from rlt.errors import RLTError
from rlt.relaxation.lifting import lift
from rlt.relaxation.products.families import FAMILIES, Families
from rlt.relaxation.products.tuning import MAX_NONZEROS
from rlt.solvers.clock import non_negative


def relax(
    program: Program,
    order: int | None = None,
    products: str = "auto",
    continuous: bool = False,
    *,
    max_nonzeros: float = MAX_NONZEROS,
) -> Relaxation:
    """Multiply the program's bounds and constraints together, and give each monomial a column.

    `order` is the most factors in one product: by default the program's degree, and at least 2. `products` is "auto",
    "support", "bounds", "cliques" or "all". `continuous` drops integrality. A relaxation that is estimated to have
    more than `max_nonzeros` non-zeros is refused before it is built.
    """
    stated = stated_of(program)
    order = max(program.degree, 2) if order is None else _checked_order(order)
    if products not in FAMILIES:
        raise RLTError(f"products must be one of {', '.join(FAMILIES)}, not {products!r}.")
    problem = stated.relaxed if products == "auto" else stated.expanded.enveloped
    families = Families(problem, non_negative("max_nonzeros", max_nonzeros), bool(continuous))
    with np.errstate(all="ignore"):
        selection, chosen = families.choose(products, order)
        milp = (lifting := lift(problem, selection)).milp
        if not np.isfinite([milp.A.data.sum(), milp.row_lower.sum()]).all():
            raise RLTError(f"products of order {order} overflow floating point. Rescale the variables.")
    return Relaxation(program, lifting, order, products, chosen, bool(continuous))


def _checked_order(order: object) -> int:
    if isinstance(order, bool) or not isinstance(order, numbers.Integral) or not 1 <= int(order) <= MAX_DEGREE:
        raise RLTError(f"order must be a whole number from 1 to {MAX_DEGREE}, not {order!r}.")
    return int(order)

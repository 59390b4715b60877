"""The names of a relaxation's columns and rows."""

from collections.abc import Sequence

from rlt.algebra import monomials
from rlt.algebra.text import monomial_text, polynomial_text
from rlt.relaxation.lifting import Lifting
from rlt.relaxation.products.bases import factor_name


def factor_names(lifting: Lifting, row: int, cuts: Sequence[str]) -> tuple[str, ...]:
    origin, problem = lifting.origins[row], lifting.problem
    return (
        *(factor_name(problem, factor) for factor in origin.constraints),
        *(problem.bound_name(*bound) for bound in origin.bounds),
        *([monomial_text(origin.monomial, problem.names)] if origin.monomial else []),
        *([] if origin.cut is None else [cuts[origin.cut]]),
    )


def column_names(lifting: Lifting) -> list[str]:
    """What each column stands for."""
    columns, names = lifting.columns, lifting.problem.names
    firsts = monomials.to_tuples(columns.table.monomials[columns.matrix.indices[columns.matrix.indptr[:-1]]])
    return [
        monomial_text(first, names) if length == 1 else f"({polynomial_text(columns.terms(k), names).replace(' ', '')})"
        for k, (first, length) in enumerate(zip(firsts, columns.lengths().tolist(), strict=True))
    ]


def row_names(lifting: Lifting) -> list[str]:
    """A constraint as stated keeps its name; products are numbered."""
    names = [f"r{row + 1}" for row in range(lifting.milp.A.shape[0])]
    factors = lifting.selection.factors[lifting.selection.base[lifting.origins.pair]]
    stated = (lifting.selection.multiplier[lifting.origins.pair, -1] == 0) & (monomials.degrees(factors) == 1)
    for row in stated.nonzero()[0].tolist():
        names[row] = lifting.problem.row_names[factors[row, -1]]
    return names

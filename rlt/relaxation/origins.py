"""The names of a relaxation's columns, and the factors of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from rlt.algebra import monomials
from rlt.algebra.text import monomial_text, polynomial_text
from rlt.relaxation.bases import factor_name
from rlt.relaxation.lifting import Lifting


@dataclass(frozen=True)
class Origin:
    """The factors whose product a row is."""

    constraints: tuple[int, ...] = ()  # numbered as `factors_of` lists them
    bounds: tuple[tuple[int, bool], ...] = ()  # (variable from 0, whether it is the upper bound)
    monomial: tuple[int, ...] = ()  # that multiplies an equality
    cut: int | None = None


def origin_of(lifting: Lifting, row: int) -> Origin:
    selection, box, cuts_end = lifting.selection, lifting.problem.box, len(lifting.pair) + len(lifting.cut)
    constraints: tuple[int, ...] = ()
    if row >= cuts_end:
        signature, place = lifting.bounds.locate(row - cuts_end)
        multiplier = selection.signatures[signature]
    elif row >= len(lifting.pair):
        return Origin(cut=int(lifting.cut[row - len(lifting.pair)]))
    else:
        pair, place = lifting.pair[row], int(lifting.place[row])
        base, multiplier = selection.base[pair], selection.multiplier[pair]
        constraints = tuple(filter(None, selection.factors[base].tolist()))
        if selection.equality[base]:
            return Origin(constraints, monomial=monomials.to_tuples(multiplier[None])[0])
    return Origin(constraints, tuple((variable - 1, upper) for variable, upper in box.factors(multiplier, place)))


def factor_names(lifting: Lifting, row: int, cuts: Sequence[str]) -> tuple[str, ...]:
    origin, problem = origin_of(lifting, row), lifting.problem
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
    factors = lifting.selection.factors[lifting.selection.base[lifting.pair]]
    stated = (lifting.selection.multiplier[lifting.pair, -1] == 0) & (monomials.degrees(factors) == 1)
    for row in stated.nonzero()[0].tolist():
        names[row] = lifting.problem.row_names[factors[row, -1]]
    return names

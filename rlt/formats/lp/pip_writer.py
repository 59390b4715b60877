"""A polynomial program in SCIP's PIP format."""

import os
from collections.abc import Iterator
from decimal import Context, Inexact
from fractions import Fraction
from itertools import groupby

from rlt.algebra.terms import Number, Terms, scale, size
from rlt.errors import RLTError
from rlt.formats.common.names import distinct, for_pip
from rlt.formats.common.numerals import spelled
from rlt.formats.common.output import output_suffix, save
from rlt.formats.lp.layout import bound_line, wrapped
from rlt.model.statement import INFINITE_BOUND, Constraint, Statement, Variable

EXACT_DIGITS = 30  # a decimal up to this long is written exactly; 1/3 and longer ones are rounded to a double


def write_pip(path: str | os.PathLike, statement: Statement) -> None:
    output_suffix(path, [".pip"])
    try:
        save(path, _text(statement))
    except OverflowError:
        raise RLTError(f"{path}: a coefficient is outside the range of floating point. Rescale the model.") from None


def _text(statement: Statement) -> Iterator[str]:
    variables = statement.variables
    names = distinct((variable.name for variable in variables), for_pip)
    if far := [v.name for v in variables if max(v.lower or 0, -(v.upper or 0)) >= INFINITE_BOUND]:
        raise RLTError(f"the bounds of {far[0]} put it at 1e20 or beyond, which in a file is infinity. Rescale it.")
    crossed = {index for index, variable in enumerate(variables) if _is_crossed(variable)}
    # SCIP rejects crossed bounds rather than say "infeasible", so the upper one becomes a constraint.
    moved = [Constraint(f"{names[index]}_upper", {(index,): 1}, None, variables[index].upper) for index in crossed]
    rows = [row for constraint in [*statement.constraints, *moved] for row in _rows(constraint)]
    *labels, objective = distinct([*(label for label, _, _ in rows), "objective"], for_pip)

    yield f"\\ {for_pip(statement.name or 'model')}\n{statement.sense.capitalize()}\n"
    # Every variable is listed here, so that each is declared and readers number them as we do.
    costs: Terms = {(index,): 0 for index in range(len(names))}
    yield f" {objective}:{_sum(costs | statement.objective, names)}\nSubject To\n"
    for label, (_, terms, ending) in zip(labels, rows, strict=True):
        yield f" {label}:{_sum(terms or ({(0,): 0} if names else {(): 0}), names)} {ending}\n"
    yield "Bounds\n"
    for index, variable in enumerate(variables):
        lower, upper = variable.lower, None if index in crossed else variable.upper
        yield bound_line(names[index], *(None if side is None else _decimal(side) for side in (lower, upper)))
    if integers := [f" {name}\n" for name, variable in zip(names, variables, strict=True) if variable.integer]:
        yield "Generals\n" + "".join(integers)
    yield "End\n"


def _is_crossed(variable: Variable) -> bool:
    return variable.lower is not None and variable.upper is not None and variable.lower > variable.upper


def _rows(constraint: Constraint) -> Iterator[tuple[str, Terms, str]]:
    """A name, a left side and the rest of the line, for each side. The format has no ranges."""
    name, lower, upper = constraint.name, constraint.lower, constraint.upper
    constant = constraint.terms.get((), 0)
    terms = {monomial: value for monomial, value in constraint.terms.items() if monomial}
    largest = max(size(side - constant) for side in (lower, upper, constant) if side is not None)
    if largest >= INFINITE_BOUND / 2:  # readers would take that side for none
        unit = Fraction(1, 10 ** (len(str(int(largest))) - 15))
        terms, constant = scale(terms, unit), constant * unit
        lower, upper = lower and lower * unit, upper and upper * unit
    if lower is not None:
        yield name, terms, f"{'=' if lower == upper else '>='} {_decimal(lower - constant)}"
    if upper is not None and lower != upper:
        yield name if lower is None else f"{name}_upper", terms, f"<= {_decimal(upper - constant)}"


def _sum(terms: Terms, names: list[str]) -> str:
    parts = []
    for monomial, value in terms.items():
        powers = [(names[index], len(list(repeats))) for index, repeats in groupby(monomial)]
        factors = "".join(f" {name}^{power}" if power > 1 else f" {name}" for name, power in powers)
        parts.append(f" {'-' if value < 0 else '+'} {_decimal(size(value))}{factors}")
    return wrapped(parts)


def _decimal(value: Number) -> str:
    rounded = spelled(float(value))
    try:
        exact = Context(prec=EXACT_DIGITS, traps=[Inexact]).divide(value.numerator, value.denominator)
    except Inexact:
        return rounded
    return str(exact).lower()

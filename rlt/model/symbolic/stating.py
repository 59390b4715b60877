"""From the arguments of `Program` to a statement. This is the one place where SymPy is read."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy as sp

from rlt.algebra import terms
from rlt.algebra.terms import Number, Terms
from rlt.errors import RLTError
from rlt.model.between import Between
from rlt.model.bounds import gather_bounds
from rlt.model.statement import INFINITE_BOUND, Constraint, Sense, Statement, Variable
from rlt.model.symbolic import expressions
from rlt.model.symbolic.expressions import Expander, Unreadable, exact, is_variable, quote, scalar, variables_in
from rlt.model.symbolic.norms import Norms


@dataclass(frozen=True, slots=True)
class Relation:
    """lower ≤ expression ≤ upper, where each side is an expression or None."""

    name: str
    named: bool
    lower: Any
    expression: Any
    upper: Any
    strict: bool = False


def state(
    sense: Sense, objective: Any, subject_to: Any, bounds: Any, integer: Any, binary: Any, name: str
) -> tuple[Statement, list[Any]]:
    """The statement, and the symbol of each of the user's variables."""
    objective = scalar(objective)
    relations = list(_relations(subject_to))
    if not isinstance(bounds, Mapping):
        raise RLTError(f"bounds: expected a dict from symbol to (lower, upper), not {quote(bounds)}.")
    integers, binaries = set(_symbols("integer", integer)), set(_symbols("binary", binary))
    sides = [part for relation in relations for part in (relation.lower, relation.expression, relation.upper)]
    with _place("the program"):
        symbols = variables_in([objective, *sides, *_symbols("bounds", list(bounds)), *integers, *binaries])
    notes: list[str] = []
    variables = [_variable(s, bounds.get(s), s in integers, s in binaries, notes) for s in symbols]
    expander = Expander(symbols)
    norms = Norms(expander, variables)
    constraints: list[Constraint] = []
    for relation in relations:
        with _place(f'constraint "{relation.name}"'):
            constraints.extend(_constraints(relation, norms, notes))
    with _place("the objective"):
        if isinstance(objective, sp.Basic) and not isinstance(objective, sp.Expr | sp.Poly):
            raise Unreadable(f"{quote(objective)} is not an expression. Constraints belong in subject_to.")
        polynomial = norms.reduce(expander.expand(objective))
    statement = Statement(variables, sense, polynomial, constraints, name, tuple(notes))
    return (_without_norms(statement, norms) if expander.norms else statement), symbols


@contextmanager
def _place(where: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        raise RLTError(f"{where}: {error}") from None
    except terms.TooLarge as error:
        raise RLTError(f"{where} is too large: {error}.") from None
    except RecursionError:
        raise RLTError(f"{where} is nested too deeply. Give its inner parts variables of their own.") from None


def _symbols(argument: str, given: Any) -> list[Any]:
    single = is_variable(given) or isinstance(given, str) or not isinstance(given, Iterable | sp.MatrixBase)
    symbols = [given] if single else list(given.flat if type(given).__module__ == "numpy" else given)
    for symbol in symbols:
        if not is_variable(symbol):
            raise RLTError(f"{argument}: {quote(symbol)} is not a SymPy symbol. List the symbols themselves.")
    return symbols


def _relations(subject_to: Any) -> Iterator[Relation]:
    if isinstance(subject_to, Mapping):
        for name, constraint in subject_to.items():
            yield from _parts(str(name), True, constraint)
    else:
        several = isinstance(subject_to, Iterable) and not isinstance(subject_to, str)
        for number, constraint in enumerate(subject_to if several else [subject_to], 1):
            yield from _parts(f"c{number}", False, constraint)


def _parts(name: str, named: bool, constraint: Any) -> Iterator[Relation]:
    if isinstance(constraint, Between):
        yield Relation(name, named, scalar(constraint.lower), scalar(constraint.expression), scalar(constraint.upper))
    elif isinstance(constraint, sp.Eq) and isinstance(constraint.lhs, sp.MatrixBase | sp.MatrixExpr):
        difference = sp.Matrix(constraint.lhs - constraint.rhs)
        yield from _parts(name, named, [Between(0, entry, 0) for entry in difference])
    elif isinstance(constraint, sp.Eq):
        yield Relation(name, named, constraint.rhs, constraint.lhs, constraint.rhs)
    elif isinstance(constraint, sp.Le | sp.Lt):
        yield Relation(name, named, None, constraint.lhs, constraint.rhs, isinstance(constraint, sp.Lt))
    elif isinstance(constraint, sp.Ge | sp.Gt):
        yield Relation(name, named, constraint.rhs, constraint.lhs, None, isinstance(constraint, sp.Gt))
    elif constraint is sp.false:
        yield Relation(name, named, 1, 0, None)
    elif isinstance(scalar(constraint), bool):
        raise RLTError(
            f'constraint "{name}" is Python\'s {constraint}, as `==` or a comparison of plain numbers gives. '
            "Write sp.Eq(left, right) for an equality, or rlt.between(lower, expression, upper)."
        )
    elif isinstance(constraint, sp.And | Iterable) and not isinstance(constraint, str | Mapping):
        for number, part in enumerate(constraint.args if isinstance(constraint, sp.And) else constraint, 1):
            yield from _parts(f"{name}[{number}]", named, part)
    elif constraint is not sp.true:
        raise RLTError(
            f'constraint "{name}": {quote(constraint)} is not a constraint. '
            "Use <=, >=, sp.Eq(left, right) or rlt.between(lower, expression, upper)."
        )


def _is_open(side: Any, infinity: float) -> bool:
    return side is None or side is (sp.oo if infinity > 0 else -sp.oo) or (isinstance(side, float) and side == infinity)


def _variable(symbol: Any, bounds: Any, integer: bool, binary: bool, notes: list[str]) -> Variable:
    name = expressions.name_of(symbol)
    with _place(f"the bounds of {name}"):
        try:
            lower, upper = (None, None) if bounds is None else map(scalar, bounds)
        except (TypeError, ValueError):
            raise Unreadable(f"{quote(bounds)} is not a pair (lower, upper).") from None
        lowers = [] if _is_open(lower, -math.inf) else [exact(lower)]
        uppers = [] if _is_open(upper, math.inf) else [exact(upper)]
        if max([*uppers, *(-side for side in lowers)], default=0) >= INFINITE_BOUND:
            notes.append(f"{name} has a bound of 1e20 or beyond, which means none. To keep it, make it a constraint.")
            lowers, uppers = [s for s in lowers if s > -INFINITE_BOUND], [s for s in uppers if s < INFINITE_BOUND]
        facts = {fact for fact, holds in symbol.assumptions0.items() if holds} if symbol.is_symbol else set()
        if facts & {"imaginary", "irrational", "infinite", "even", "odd", "prime", "composite"} and "zero" not in facts:
            raise Unreadable("its assumptions say more than a sign and integrality. State the rest as constraints.")
    integer = integer or binary or "integer" in facts
    if binary or "nonnegative" in facts:
        lowers.append(int(integer and "positive" in facts))
    if "nonpositive" in facts:
        uppers.append(-int(integer and "negative" in facts))
    if binary:
        uppers.append(1)
    variable = Variable(name, max(lowers, default=None), min(uppers, default=None), integer)
    if ("positive" in facts and variable.lower == 0) or ("negative" in facts and variable.upper == 0):
        notes.append(f"{name} may be 0: a strict sign is read as a bound.")
    return variable


def _constraints(relation: Relation, norms: Norms, notes: list[str]) -> Iterator[Constraint]:
    expand = norms.expander.expand
    body = expand(relation.expression)
    lower = None if _is_open(relation.lower, -math.inf) else expand(relation.lower)
    upper = None if _is_open(relation.upper, math.inf) else expand(relation.upper)
    moving = [{m: -c for m, c in side.items() if m} for side in (lower, upper) if side is not None]
    if len(moving) == 2 and moving[0] != moving[1]:
        yield from _constraints(replace(relation, name=f"{relation.name} (lower)", upper=None), norms, notes)
        yield from _constraints(replace(relation, name=f"{relation.name} (upper)", lower=None), norms, notes)
        return
    body = norms.reduce(terms.add([body, moving[0]]) if moving and moving[0] else body)
    least, most = (None if side is None else side.get((), 0) for side in (lower, upper))
    if relation.strict and (least is not None or most is not None):
        if (step := _step(body, norms.variables)) is None:
            notes.append(f'constraint "{relation.name}": a strict inequality is read as allowing equality.')
        else:
            constant = body.get((), 0)
            least = None if least is None else constant + step * ((least - constant) // step + 1)
            most = None if most is None else constant - step * ((constant - most) // step + 1)
    yield Constraint(relation.name, body, least, most, relation.named)


def _step(body: Terms, variables: list[Variable]) -> Number | None:
    """The spacing of the values that a polynomial in integers takes, where its coefficients are plain fractions."""
    coefficients = [coefficient for monomial, coefficient in body.items() if monomial]
    denominator = math.lcm(*(coefficient.denominator for coefficient in coefficients))
    integral = all(index < len(variables) and variables[index].integer for index in terms.variables(body))
    if not coefficients or not integral or denominator > 10**6:
        return None
    return Fraction(math.gcd(*(int(coefficient * denominator) for coefficient in coefficients)), denominator)


def _without_norms(statement: Statement, norms: Norms) -> Statement:
    count = len(statement.variables)
    plain = [constraint for constraint in statement.constraints if not norms.occur_in(constraint.terms)]
    norms.variables = gather_bounds(statement.variables, plain).variables
    constraints = []
    for constraint in statement.constraints:
        if not norms.occur_in(constraint.terms):
            constraints.append(constraint)
            continue
        with _place(f'constraint "{constraint.name}"'):
            if constraint.upper is not None:
                constraints.extend(norms.at_most(constraint.name, constraint.terms, constraint.upper))
            if constraint.lower is not None:
                constraints.extend(norms.at_most(constraint.name, terms.scale(constraint.terms, -1), -constraint.lower))
    sign = 1 if statement.sense == "minimize" else -1
    with _place("the objective"):
        objective = terms.scale(norms.minimized(terms.scale(statement.objective, sign)), sign)
    return replace(
        statement,
        variables=statement.variables + norms.variables[count:],
        objective=objective,
        constraints=constraints + norms.definitions,
        absolute_values=norms.absolute_values,
        cones=norms.cones,
    )

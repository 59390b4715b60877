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
from rlt.algebra.text import counted
from rlt.errors import RLTError
from rlt.model.between import Between
from rlt.model.statement import INFINITE_BOUND, Constraint, Sense, Statement, Variable
from rlt.model.structure.lifting import lifted
from rlt.model.structure.norms import without_squared_norms
from rlt.model.symbolic import expressions, matrices
from rlt.model.symbolic.expressions import Expander, Unreadable, exact, is_variable, quote, scalar, variables_in


@dataclass(frozen=True, slots=True)
class Relation:
    """lower ≤ expression ≤ upper, where each side is an expression or None."""

    name: str
    named: bool
    lower: Any
    expression: Any
    upper: Any
    strict: bool = False


@dataclass(frozen=True, eq=False)
class Given:
    """The arguments of `Program`, in order."""

    sense: Sense
    objective: Any
    relations: list[Relation]
    symbols: list[Any]
    variables: list[Variable]
    notes: tuple[str, ...]
    name: str

    @classmethod
    def of(
        cls, sense: Sense, objective: Any, subject_to: Any, bounds: Any, integer: Any, binary: Any, name: str
    ) -> "Given":
        with _place("the program"):
            objective, relations = scalar(objective), list(_relations(subject_to))
        if not isinstance(bounds, Mapping):
            raise RLTError(f"bounds: expected a dict from symbol to (lower, upper), not {quote(bounds)}.")
        integers, binaries = set(_symbols("integer", integer)), set(_symbols("binary", binary))
        sides = [part for relation in relations for part in (relation.lower, relation.expression, relation.upper)]
        with _place("the program"):
            symbols = variables_in([objective, *sides, *_symbols("bounds", list(bounds)), *integers, *binaries])
        notes: list[str] = []
        variables = [_variable(s, bounds.get(s), s in integers, s in binaries, notes) for s in symbols]
        return cls(sense, objective, relations, symbols, variables, tuple(notes), name)

    def sketch(self) -> Statement | None:
        """The statement; or None if it has arrays, which can wait until it is used, and no fault beside them."""
        expander = Expander(self.symbols, sketch=True)
        try:
            statement = self._expanded(expander)
        except RLTError:
            return self.statement()
        return None if expander.left_out else lifted(statement, expander.atoms)

    def statement(self) -> Statement:
        return lifted(self._expanded(expander := Expander(self.symbols)), expander.atoms)

    def _expanded(self, expander: Expander) -> Statement:
        constraints, notes, objective = list[Constraint](), list(self.notes), self.objective
        for relation in self.relations:
            with _place(f'constraint "{relation.name}"'):
                constraints.extend(_constraints(relation, expander, self.variables, notes))
        with _place("the objective"):
            if isinstance(objective, sp.Basic) and not isinstance(objective, sp.Expr | sp.Poly):
                raise Unreadable(f"{quote(objective)} is not an expression. Constraints belong in subject_to.")
            return Statement(
                self.variables, self.sense, expander.expand(objective), constraints, self.name, tuple(notes)
            )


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
        yield from _block(name, named, constraint)
    elif isinstance(constraint, sp.Eq) and isinstance(constraint.lhs, sp.MatrixBase | sp.MatrixExpr):
        left, right = map(matrices.entries, constraint.args)
        yield from _parts(name, named, [Between(0, entry, 0) for entry in (left - right).flat])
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


def _block(name: str, named: bool, between: Between) -> Iterator[Relation]:
    """One constraint; or one for each of a sequence of expressions, whose sides are as long or stand for all."""
    given = between.lower, between.expression, between.upper
    parts = list(map(matrices.flattened, given))
    if not (lengths := {len(part) for part in parts if part is not None}):
        yield Relation(name, named, *map(scalar, given))
        return
    count = max(lengths) if parts[1] is None else len(parts[1])
    if lengths - {1, count}:
        raise RLTError(
            f'constraint "{name}" has {counted(count, "expression")}, and a side of {min(lengths - {1, count}):,}.'
        )
    columns = (
        part if part and len(part) == count else [(part or [one])[0]] * count
        for part, one in zip(parts, given, strict=True)
    )
    for number, row in enumerate(zip(*columns, strict=True), 1):
        yield Relation(f"{name}[{number}]" if count > 1 else name, named, *map(scalar, row))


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


def _constraints(
    relation: Relation, expander: Expander, variables: list[Variable], notes: list[str]
) -> Iterator[Constraint]:
    expand = expander.expand
    body = expand(relation.expression)
    lower = None if _is_open(relation.lower, -math.inf) else expand(relation.lower)
    upper = None if _is_open(relation.upper, math.inf) else expand(relation.upper)
    moving = [{m: -c for m, c in side.items() if m} for side in (lower, upper) if side is not None]
    if len(moving) == 2 and moving[0] != moving[1]:
        yield from _constraints(
            replace(relation, name=f"{relation.name} (lower)", upper=None), expander, variables, notes
        )
        yield from _constraints(
            replace(relation, name=f"{relation.name} (upper)", lower=None), expander, variables, notes
        )
        return
    body = terms.add([body, moving[0]]) if moving and moving[0] else body
    least, most = (None if side is None else side.get((), 0) for side in (lower, upper))
    if relation.strict and (least is not None or most is not None):
        body = without_squared_norms(expander.atoms.flat(body), expander.atoms)
        if (step := _step(body, variables)) is None:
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

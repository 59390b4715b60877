"""The model that a certificate speaks of, and the boxes that its variables lie in."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from math import ceil, floor, gcd, inf
from typing import TYPE_CHECKING

from rlt.certificate.exact import Budget, Extended, Interval, Monomial, Polynomial, Rational, quotient, sum_of_products

if TYPE_CHECKING:
    from rlt.model.statement import Cone, Statement

Terms = Mapping[Monomial, Rational]
Box = tuple[Interval, ...]

OPEN = 10**20  # a bound or side this large means "none", as it does in the model's file


@dataclass(frozen=True)
class Variable:
    name: str
    lower: Extended
    upper: Extended
    integer: bool


@dataclass(frozen=True)
class Constraint:
    """lower ≤ terms ≤ upper."""

    name: str = field(compare=False)
    terms: frozenset[tuple[Monomial, Rational]]
    lower: Extended
    upper: Extended


@dataclass(frozen=True)
class Model:
    sense: str
    variables: list[Variable]
    objective: Terms
    constraints: list[Constraint]

    @property
    def sign(self) -> int:
        """Proofs bound sign·objective from below."""
        return 1 if self.sense == "minimize" else -1

    @cached_property
    def size(self) -> int:
        return len(self.objective) + sum(len(constraint.terms) for constraint in self.constraints)

    @cached_property
    def box(self) -> Box:
        """The variables' bounds, narrowed by each constraint on a·x + b, and rounded inwards for integers."""
        box = [(variable.lower, variable.upper) for variable in self.variables]
        for constraint in self.constraints:
            terms = dict(constraint.terms)
            constant = terms.pop((), 0)
            if [len(monomial) for monomial in terms] == [1]:
                (((index,), slope),) = terms.items()
                low, high = (quotient(side, constant, slope) for side in (constraint.lower, constraint.upper))
                low, high = (low, high) if slope > 0 else (high, low)
                box[index] = max(box[index][0], low), min(box[index][1], high)
        return tuple(
            (low if low == -inf else ceil(low), high if high == inf else floor(high)) if v.integer else (low, high)
            for v, (low, high) in zip(self.variables, box, strict=True)
        )

    @cached_property
    def spacing(self) -> Rational:
        """What any two values of the objective differ by a multiple of, if its variables are all integers; else 0."""
        moving = Polynomial.of({monomial: value for monomial, value in self.objective.items() if monomial})
        whole = all(self.variables[index].integer for monomial in moving.numerators for index in monomial)
        return Fraction(gcd(*moving.numerators.values()), moving.denominator) if whole else 0

    def rounded_up(self, bound: Extended) -> Extended:
        """The first value from this bound on that the spacing leaves to sign·objective."""
        if isinstance(bound, float) or not self.spacing:
            return bound
        return bound + (self.sign * self.objective.get((), 0) - bound) % self.spacing

    def halves(self, box: Box, variable: int, at: Rational) -> tuple[Box, Box]:
        """Two boxes that between them hold every point of this one whose integers are whole."""
        low, high = box[variable]
        below, above = (floor(at), floor(at) + 1) if self.variables[variable].integer else (at, at)
        before, after = box[:variable], box[variable + 1 :]
        return (*before, (low, min(high, below)), *after), (*before, (max(low, above), high), *after)


def model_of(statement: "Statement") -> Model:
    variables = [Variable(v.name, *_sides(v.lower, v.upper), bool(v.integer)) for v in statement.variables]
    constraints = [
        Constraint(c.name, frozenset(c.terms.items()), *_sides(c.lower, c.upper)) for c in statement.constraints
    ]
    return Model(statement.sense, variables, statement.objective, constraints + list(map(_squared, statement.cones)))


def difference(stated: Model, given: Model) -> str:
    """The first thing in which two models differ, their order aside; empty if there is none."""
    if stated.sense != given.sense:
        return f"the certificate's is to {stated.sense}"
    if odd := _unmatched(stated.variables, given.variables):
        return f"they differ in the variable {odd[0].name!r:.60}"
    number = {variable.name: index for index, variable in enumerate(stated.variables)}

    def renumbered(terms: Terms) -> Terms:
        return {tuple(sorted(number[given.variables[v].name] for v in m)): value for m, value in terms.items()}

    if stated.objective != renumbered(given.objective):
        return "they differ in the objective"
    constraints = [
        Constraint(c.name, frozenset(renumbered(dict(c.terms)).items()), c.lower, c.upper) for c in given.constraints
    ]
    if odd := _unmatched(stated.constraints, constraints):
        return f"they differ in the constraint {odd[0].name!r:.60}"
    return ""


def _unmatched(first: list, second: list) -> list:
    return [*(Counter(second) - Counter(first)), *(Counter(first) - Counter(second))]


def _sides(lower: Rational | None, upper: Rational | None) -> Interval:
    return -inf if lower is None or lower <= -OPEN else lower, inf if upper is None or upper >= OPEN else upper


def _squared(cone: "Cone") -> Constraint:
    """‖parts‖ ≤ radius implies Σ part² - radius² ≤ 0."""
    rows = [Polynomial.of(row) for row in (cone.radius, *cone.parts)]
    squares = sum_of_products([((k, k), 1 if k else -1) for k in range(len(rows))], rows.__getitem__, Budget(inf))
    return Constraint(cone.name, frozenset(squares.terms().items()), -inf, 0)

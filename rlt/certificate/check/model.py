"""The model that a certificate speaks of, and the boxes that its variables lie in."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import ceil, floor, gcd, inf
from typing import TYPE_CHECKING

from rlt.certificate.check.exact import Extended, Interval, Monomial, Polynomial, Rational, quotient

if TYPE_CHECKING:
    from rlt.model.statement import Cone, Statement

Terms = Mapping[Monomial, Rational]
Box = tuple[Interval, ...]

OPEN = 10**20  # a certificate may state a side this large as open, which only weakens its model


class Invalid(Exception):
    """Why a certificate does not prove what it states."""


@dataclass(frozen=True)
class Variable:
    name: str
    lower: Extended
    upper: Extended
    integer: bool
    doubt: tuple[Rational, Rational] = (0, 0)  # how far each bound may be from the irrational one that it stands for


@dataclass(frozen=True)
class Constraint:
    """lower ≤ terms ≤ upper."""

    name: str
    terms: frozenset[tuple[Monomial, Rational]]
    lower: Extended
    upper: Extended
    doubt: Terms = field(default_factory=dict)  # the same for each coefficient; the constant's includes the sides'


@dataclass(frozen=True)
class Model:
    sense: str
    variables: list[Variable]
    objective: Terms
    constraints: list[Constraint]
    doubt: Terms = field(default_factory=dict)  # of the objective

    @property
    def sign(self) -> int:
        """Proofs bound sign·objective from below."""
        return 1 if self.sense == "minimize" else -1

    @cached_property
    def size(self) -> int:
        return len(self.variables) + len(self.objective) + sum(len(row.terms) for row in self.constraints)

    @cached_property
    def is_rational(self) -> bool:
        return not (self.doubt or any(c.doubt for c in self.constraints) or any(any(v.doubt) for v in self.variables))

    @cached_property
    def box(self) -> Box:
        """The variables' bounds, narrowed by each constraint on a·x + b, and rounded inwards for integers."""
        box = [(quotient(v.lower, v.doubt[0], 1), quotient(v.upper, -v.doubt[1], 1)) for v in self.variables]
        for constraint in self.constraints:
            terms, doubt = dict(constraint.terms), constraint.doubt
            constant = terms.pop((), 0)
            if [len(monomial) for monomial in terms] != [1] or doubt.keys() - {(), *terms}:
                continue
            (((index,), slope),) = terms.items()
            if max(slope, -slope) > (tilt := doubt.get((index,), 0)):
                sides = (constraint.lower, constant + doubt.get((), 0)), (constraint.upper, constant - doubt.get((), 0))
                ends = [quotient(*side, divisor) for side in sides for divisor in (slope - tilt, slope + tilt)]
                low, high = (min(ends[:2]), max(ends[2:])) if slope > 0 else (min(ends[2:]), max(ends[:2]))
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
        return Fraction(gcd(*moving.numerators.values()), moving.denominator) if whole and not self.doubt else 0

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
    variables = [
        Variable(v.name, *_sides(v.lower, v.upper), bool(v.integer), (_radius(v.lower), _radius(v.upper)))
        for v in statement.variables
    ]
    constraints = [_constraint(c.name, c.terms, c.lower, c.upper) for c in statement.constraints]
    constraints += map(_squared, statement.cones)
    return Model(statement.sense, variables, statement.objective, constraints, _doubt(statement.objective))


def matched(stated: Model, given: Model) -> Model:
    """The given model, in the order of the stated one. It raises Invalid if they differ in more than their order."""
    if stated.sense != given.sense:
        raise Invalid(f"the certificate's is to {stated.sense}")
    number, theirs = _numbered(stated), _numbered(given)
    if odd := number.keys() ^ theirs.keys():
        raise Invalid(f"they differ in the variable {min(odd)!r:.60}")
    variables = [given.variables[theirs[name]] for name in number]
    for own, variable in zip(stated.variables, variables, strict=True):
        if own.integer != variable.integer or _loosened(own) != _loosened(variable):
            raise Invalid(f"they differ in the variable {own.name!r:.60}")

    def renumbered(terms: Terms) -> Terms:
        return {tuple(sorted(number[given.variables[v].name] for v in m)): value for m, value in terms.items()}

    if stated.objective != renumbered(given.objective):
        raise Invalid("they differ in the objective")
    unused: dict[tuple, list[Constraint]] = defaultdict(list)
    for row in reversed(given.constraints):
        row = replace(row, terms=frozenset(renumbered(dict(row.terms)).items()), doubt=renumbered(row.doubt))
        unused[row.terms, _loosened(row)].append(row)
    constraints, missing = [], []
    for row in stated.constraints:
        if same := unused[row.terms, _loosened(row)]:
            constraints.append(same.pop())
        else:
            missing.append(row)
    if others := [row for same in unused.values() for row in same] + missing:
        raise Invalid(f"they differ in the constraint {others[0].name!r:.60}")
    return Model(given.sense, variables, stated.objective, constraints, renumbered(given.doubt))


def _numbered(model: Model) -> dict[str, int]:
    number: dict[str, int] = {}
    for index, variable in enumerate(model.variables):
        if number.setdefault(variable.name, index) != index:
            raise Invalid(f"two variables are both named {variable.name!r:.60}")
    return number


def _loosened(item: Variable | Constraint) -> Interval:
    return -inf if item.lower <= -OPEN else item.lower, inf if item.upper >= OPEN else item.upper


def _sides(lower: Rational | None, upper: Rational | None) -> Interval:
    return -inf if lower is None else lower, inf if upper is None else upper


def _radius(value: Rational | None) -> Rational:
    """A statement's number has one where it stands for an irrational constant."""
    return getattr(value, "radius", 0)


def _doubt(terms: Terms) -> dict[Monomial, Rational]:
    return {monomial: _radius(value) for monomial, value in terms.items() if _radius(value)}


def _constraint(name: str, terms: Terms, lower: Rational | None, upper: Rational | None) -> Constraint:
    doubt = _doubt(terms)
    if side := max(_radius(lower), _radius(upper)):
        doubt[()] = doubt.get((), 0) + side
    return Constraint(name, frozenset(term for term in terms.items() if term[1]), *_sides(lower, upper), doubt)


def _squared(cone: "Cone") -> Constraint:
    """‖parts‖ ≤ radius implies Σ part² - radius² ≤ 0."""
    terms: dict[Monomial, Rational] = defaultdict(int)
    for sign, row in [(-1, cone.radius), *((1, part) for part in cone.parts)]:
        for (first, a), (second, b) in product(row.items(), repeat=2):
            terms[tuple(sorted(first + second))] += a * b * sign
    return _constraint(cone.name, terms, None, 0)

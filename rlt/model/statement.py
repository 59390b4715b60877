"""A program exactly as it was given: what every reader produces, and what a certificate is checked against."""

from dataclasses import dataclass, field, replace
from math import inf
from typing import Literal

from rlt.algebra.terms import MAX_DEGREE, Extended, Number, Terms, add, power, scale

Sense = Literal["minimize", "maximize"]

INFINITE_BOUND = 10**20  # in a file, or as a variable's own bound, this much means "none", as it does to solvers


@dataclass(frozen=True, slots=True)
class Variable:
    name: str
    lower: Number | None = None  # None is an open side
    upper: Number | None = None
    integer: bool = False  # a binary is an integer in [0, 1]

    @property
    def box(self) -> tuple[Extended, Extended]:
        return -inf if self.lower is None else self.lower, inf if self.upper is None else self.upper


@dataclass(frozen=True, slots=True)
class Constraint:
    """lower ≤ terms ≤ upper. Equal sides make an equality, and `terms` may have a constant."""

    name: str
    terms: Terms
    lower: Number | None
    upper: Number | None
    named: bool = True  # False where the name is only our numbering
    implied: bool = False  # by a cone
    defines: int | None = None  # one of our own variables, or -1 for none: it holds at any completed point

    @property
    def box(self) -> tuple[Extended, Extended]:
        return -inf if self.lower is None else self.lower, inf if self.upper is None else self.upper


@dataclass(frozen=True, slots=True)
class Cone:
    """The Euclidean norm of `parts` is at most `radius`."""

    name: str
    parts: list[Terms]
    radius: Terms


@dataclass(frozen=True, slots=True)
class Function:
    """Of polynomials in earlier variables. A sum is its one argument, and the norm of one is its absolute value.

    A power's exponent is -1, or is not whole and then needs an argument that is not negative.
    """

    kind: Literal["sum", "power", "norm", "max"]
    arguments: list[Terms]
    exponent: Number = 1

    @property
    def is_root(self) -> bool:
        return self.kind == "norm" or 2 * self.exponent == 1

    def square(self) -> Terms:
        """Of a root."""
        return add(power(part, 2) for part in self.arguments) if self.kind == "norm" else self.arguments[0]


@dataclass(frozen=True, slots=True)
class Curve:
    """One variable is a power of another, or with the exponent 1, its absolute value."""

    result: int
    base: int
    exponent: Number

    def tie(self) -> Terms | None:
        """The polynomial that is 0 on it, unless its degree is too high."""
        over, under = (2, 2) if self.exponent == 1 else (self.exponent.numerator, self.exponent.denominator)
        if max(over, under, under - over) > MAX_DEGREE:
            return None
        return {(self.base,) * max(-over, 0) + (self.result,) * under: 1, (self.base,) * max(over, 0): -1}


@dataclass(frozen=True)
class Statement:
    variables: list[Variable]  # monomials index this list; names are distinct
    sense: Sense
    objective: Terms
    constraints: list[Constraint]
    name: str = ""
    notes: tuple[str, ...] = ()  # what the user should know about how the input was understood
    functions: dict[int, Function] = field(default_factory=dict)  # the last variables are our own, and stand for these
    cones: list[Cone] = field(default_factory=list)  # `constraints` holds ±part ≤ radius for each of their parts
    curves: list[Curve] = field(default_factory=list)  # of these, `constraints` ties only the reciprocals exactly
    squares: list[int] = field(default_factory=list)  # the very last variables: sums that occur in even powers alone

    @property
    def given(self) -> list[Variable]:
        """The user's own variables."""
        return self.variables[: len(self.variables) - len(self.functions)]

    @property
    def stated(self) -> list[Constraint]:
        """The constraints but those that define our own variables."""
        return [row for row in self.constraints if row.defines is None]

    def tied(self) -> "Statement":
        """The same program, with each curve as a polynomial constraint where it can be one."""
        ties = {curve: curve.tie() for curve in self.curves}
        rows = [
            Constraint(f"{self.variables[curve.result].name} (tie)", tie, 0, 0, defines=curve.result)
            for curve, tie in ties.items()
            if tie and curve.exponent != -1
        ]
        return replace(self, constraints=self.constraints + rows, curves=[c for c, tie in ties.items() if not tie])

    def squared(self) -> "Statement":
        """The same program, with each cone as the polynomial constraint Σ part² ≤ radius²."""
        squares = [
            Constraint(cone.name, add([scale(power(cone.radius, 2), -1), *(power(p, 2) for p in cone.parts)]), None, 0)
            for cone in self.cones
        ]
        return replace(self, constraints=self.constraints + squares, cones=[]) if squares else self

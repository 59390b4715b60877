"""A program exactly as it was given: what every reader produces, and what a certificate is checked against."""

from dataclasses import dataclass, field, replace
from math import inf
from typing import Literal

from rlt.algebra.terms import Extended, Number, Terms, add, power, scale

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

    @property
    def box(self) -> tuple[Extended, Extended]:
        return -inf if self.lower is None else self.lower, inf if self.upper is None else self.upper


@dataclass(frozen=True, slots=True)
class Cone:
    """The Euclidean norm of `parts` is at most `radius`."""

    name: str
    parts: list[Terms]
    radius: Terms


@dataclass(frozen=True)
class Statement:
    variables: list[Variable]  # monomials index this list; names are distinct
    sense: Sense
    objective: Terms
    constraints: list[Constraint]
    name: str = ""
    notes: tuple[str, ...] = ()  # what the user should know about how the input was understood
    # The last variables may be our own, each standing for the absolute value of a polynomial in the user's.
    absolute_values: dict[int, Terms] = field(default_factory=dict)
    cones: list[Cone] = field(default_factory=list)  # `constraints` holds ±part ≤ radius for each of their parts

    def squared(self) -> "Statement":
        """The same program, with each cone as the polynomial constraint Σ part² ≤ radius²."""
        squares = [
            Constraint(cone.name, add([scale(power(cone.radius, 2), -1), *(power(p, 2) for p in cone.parts)]), None, 0)
            for cone in self.cones
        ]
        return replace(self, constraints=self.constraints + squares, cones=[]) if squares else self

"""A program exactly as it was given: what every reader produces, and what a certificate is checked against."""

from dataclasses import dataclass, field
from typing import Literal

from rlt.algebra.terms import Number, Terms

Sense = Literal["minimize", "maximize"]

INFINITE_BOUND = 10**20  # a bound or side at least this large means "none", as in every solver's files


@dataclass(frozen=True, slots=True)
class Variable:
    name: str
    lower: Number | None = None  # None is an open side
    upper: Number | None = None
    integer: bool = False  # a binary is an integer in [0, 1]


@dataclass(frozen=True, slots=True)
class Constraint:
    """lower ≤ terms ≤ upper. Equal sides make an equality, and `terms` may have a constant."""

    name: str
    terms: Terms
    lower: Number | None
    upper: Number | None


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

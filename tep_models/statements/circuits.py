"""The variables η that count new circuits, which both statements share."""

from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import sympy as sp

import rlt
from tep_models.cases.case import Built, Case, Corridor

Constraints = dict[str, Any]  # by name


@dataclass(frozen=True)
class Circuits:
    """The circuits of one corridor: η⁰ that exist, and new ones shared among the variables η."""

    corridor: Corridor
    label: str
    position: int  # in Case.corridors
    new: dict[sp.Symbol, int]  # each η, with its upper bound

    @property
    def total(self) -> sp.Expr:
        """η⁰ + η."""
        return sp.Add(self.corridor.existing, *self.new)

    @property
    def in_service(self) -> Iterator[tuple[str, sp.Expr]]:
        """What to multiply a limit by so that it binds only circuits in service: 1 if any exist, and each η."""
        if self.corridor.existing:
            yield self.label, sp.S.One
        for eta in self.new:
            yield eta.name, eta

    @property
    def alternatives(self) -> Iterator[tuple[str, sp.Expr]]:
        """The fewest such factors from which the engine's products give them all: 1, or each η less the next."""
        if self.corridor.existing:
            yield self.label, sp.S.One
        else:
            yield from ((eta.name, eta - after) for eta, after in pairwise([*self.new, sp.S.Zero]))

    def without_one(self) -> "Circuits":
        if self.corridor.existing:
            return replace(self, corridor=replace(self.corridor, existing=self.corridor.existing - 1))
        return replace(self, new=dict(list(self.new.items())[1:]))


def circuits(case: Case, group: int | None, binary: Container[int] = ()) -> list[Circuits]:
    """The corridors that can have circuits.

    A variable counts at most `group` of them, or all if that is None, but only one in the corridors at `binary`.
    """
    if group is not None and group < 1:
        raise rlt.RLTError(f"group is {group}, and a variable must count at least 1 circuit.")
    return [
        Circuits(corridor, label, position, _variables(label, corridor.max_new, 1 if position in binary else group))
        for position, (corridor, label) in enumerate(zip(case.corridors, case.labels, strict=True))
        if corridor.existing or corridor.max_new
    ]


def investment(lines: list[Circuits]) -> sp.Expr:
    return sp.Add(*(line.corridor.cost * eta for line in lines for eta in line.new))


def count_bounds(lines: list[Circuits]) -> dict[sp.Symbol, tuple[float, float]]:
    return {eta: (0, most) for line in lines for eta, most in line.new.items()}


def ordering(lines: list[Circuits]) -> Constraints:
    """A corridor's circuits are interchangeable, so filling its first variables first breaks the symmetry."""
    return {
        f"order {second.name}": rlt.between(0, first - second, None)
        for line in lines
        for first, second in pairwise(line.new)
    }


def built_at(case: Case, lines: list[Circuits], point: Any) -> Built:
    """The plan at a solver's point, rounded to whole circuits."""
    built = [0] * len(case.corridors)
    for line in lines:
        built[line.position] = sum(round(point[eta.name]) for eta in line.new)
    return tuple(built)


def point_of(lines: list[Circuits], built: Built) -> dict[sp.Symbol, int]:
    """A corridor's first variables are filled first."""
    point = {}
    for line in lines:
        left = built[line.position]
        for eta, most in line.new.items():
            point[eta], left = min(left, most), max(left - most, 0)
    return point


@contextmanager
def as_written() -> Iterator[None]:
    """Keeps SymPy from simplifying and deciding expressions as they are typed, which takes four times as long."""
    with sp.evaluate(False):
        yield


def _variables(label: str, count: int, group: int | None) -> dict[sp.Symbol, int]:
    group = group or max(count, 1)
    sizes = [min(group, count - start) for start in range(0, count, group)]
    names = [f"η[{label}]"] if len(sizes) == 1 else [f"η[{label},{k + 1}]" for k in range(len(sizes))]
    return {sp.Symbol(name, integer=True): size for name, size in zip(names, sizes, strict=True)}

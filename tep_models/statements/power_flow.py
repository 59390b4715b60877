"""The circuits of any plan, for the constraints of NLDCS or NLACS: those in service are symbols to fix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from tep_models.cases.case import Case
from tep_models.statements.circuits import Circuits


@dataclass(frozen=True)
class Switchable(Circuits):
    """n circuits, whose limits bind if `on` is 1."""

    left: str = ""  # marks the symbols for what an outage leaves

    @property
    def total(self) -> sp.Expr:
        return sp.Symbol(f"n{self.left}[{self.label}]")

    @property
    def in_service(self) -> Iterator[tuple[str, sp.Expr]]:
        yield self.label, sp.Symbol(f"on{self.left}[{self.label}]", nonnegative=True)

    def without_one(self) -> "Switchable":
        return replace(self, left=" left")


def switchable(case: Case) -> tuple[Case, list[Circuits]]:
    grid = replace(case, corridors=tuple(replace(corridor, existing=1, max_new=0) for corridor in case.corridors))
    return grid, [Switchable(grid.corridors[k], label, k, {}) for k, label in enumerate(case.labels)]


def in_service(case: Case, counts: Sequence[int], outages: Sequence[int] = ()) -> dict[str, float]:
    """The values of those symbols, with so many circuits in each corridor."""
    named = [("", label, n) for label, n in zip(case.labels, counts, strict=True)]
    named += [(" left", case.labels[position], max(counts[position] - 1, 0)) for position in outages]
    values: dict[str, float] = {f"n{left}[{label}]": n for left, label, n in named}
    return values | {f"on{left}[{label}]": min(n, 1) for left, label, n in named}

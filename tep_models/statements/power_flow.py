"""The power flow of any plan: the constraints of NLDCS or NLACS, with the circuits in service as symbols to fix."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

import rlt
from tep_models.cases.case import Built, Case, Physics
from tep_models.statements.circuits import Circuits
from tep_models.statements.flow_limit import CIRCLE
from tep_models.statements.nlacs import ac_constraints
from tep_models.statements.nldcs import dc_constraints


@dataclass(frozen=True)
class Switchable(Circuits):
    """n circuits, whose limits bind if `on` is 1."""

    @property
    def total(self) -> sp.Expr:
        return sp.Symbol(f"n[{self.label}]")

    @property
    def in_service(self) -> Iterator[tuple[str, sp.Expr]]:
        yield self.label, sp.Symbol(f"on[{self.label}]", nonnegative=True)


def power_flow(case: Case, physics: Physics) -> rlt.Program:
    grid = replace(case, corridors=tuple(replace(corridor, existing=1, max_new=0) for corridor in case.corridors))
    lines: list[Circuits] = [Switchable(grid.corridors[k], label, k, {}) for k, label in enumerate(case.labels)]
    constraints = ac_constraints(grid, lines, CIRCLE) if physics == "ac" else dc_constraints(grid, lines)
    return rlt.Program(subject_to=constraints, name=f"power flow of {case.name}")


def in_service(case: Case, built: Built) -> dict[str, int]:
    """The values of those symbols under a plan."""
    counts = {label: c.existing + new for c, label, new in zip(case.corridors, case.labels, built, strict=True)}
    switches = {f"on[{label}]": min(n, 1) for label, n in counts.items()}
    return {f"n[{label}]": n for label, n in counts.items()} | switches

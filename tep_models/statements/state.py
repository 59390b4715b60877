"""One state of the network: in one scenario, and intact or after one outage."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from tep_models.cases.case import Case


@dataclass(frozen=True)
class State:
    tag: str = ""  # ends the name of each of its variables and constraints
    draws: Sequence[tuple[int, sp.Expr, sp.Expr]] = ()  # a bus, and the active and reactive power that leave it
    limits: Sequence[tuple[complex, complex]] = ()  # on each bus's other injections, if they are not the case's own
    has_flows: bool = False  # variables for the circuits' flows, from whose bounds a MILP solver makes cuts

    def symbol(self, name: str, of: object) -> sp.Symbol:
        return sp.Symbol(f"{name}[{of}{self.tag}]")

    def injection_limits(self, case: Case) -> Sequence[tuple[complex, complex]]:
        return self.limits or case.injection_limits

    def named(self, constraints: dict) -> dict:
        return {name + self.tag: row for name, row in constraints.items()} if self.tag else constraints


ALONE = State()

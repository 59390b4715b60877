"""What each unit gives and each bus sheds in one scenario, where that has a cost or must serve several states."""

from dataclasses import dataclass, replace
from math import isfinite
from typing import Any

import numpy as np
import sympy as sp

import rlt
from tep_models.cases.adequacy import swing
from tep_models.cases.case import Case, Generator, Physics
from tep_models.cases.study import Study
from tep_models.statements.circuits import Constraints
from tep_models.statements.state import State

TANGENTS = 5  # of a quadratic cost, before any dispatch is known


@dataclass(frozen=True)
class Dispatch:
    case: Case  # in this scenario
    study: Study
    physics: Physics
    tag: str
    outputs: dict[int, sp.Symbol]  # by generator; the others stay within their bus's limits
    shed: dict[int, sp.Symbol]  # by bus

    @classmethod
    def of(cls, case: Case, study: Study, physics: Physics, tag: str = "", is_shared: bool = True) -> "Dispatch":
        """Unless it `is_shared` with states after an outage, preventive security needs no outputs."""
        state, units = State(tag), enumerate(case.generators)
        has_outputs = study.operating_cost or (study.security == "preventive" and is_shared)
        outputs = {k: state.symbol("P", k + 1) for k, unit in units if has_outputs and unit.p_min < unit.p_max}
        loaded = [(i, bus) for i, bus in enumerate(case.buses) if bus.load.real > 0 and study.shed_price is not None]
        return cls(case, study, physics, tag, outputs, {i: state.symbol("shed", bus.name) for i, bus in loaded})

    @property
    def bounds(self) -> dict[sp.Symbol, tuple[float, float]]:
        units, buses = self.case.generators, self.case.buses
        limits = {symbol: (units[k].p_min, units[k].p_max) for k, symbol in self.outputs.items()}
        return limits | {symbol: (0.0, buses[i].load.real) for i, symbol in self.shed.items()}

    @property
    def held(self) -> dict[int, sp.Symbol]:
        """The outputs that stay after an outage."""
        if self.study.security != "preventive":
            return {}
        free = swing(self.case) if self.physics == "ac" and self.outputs else None
        return {k: symbol for k, symbol in self.outputs.items() if k != free}

    @property
    def bounds_after(self) -> dict[sp.Symbol, tuple[float, float]]:
        """Of what the states after an outage share with the intact one."""
        shared = {*self.held.values(), *self.shed.values()}
        return {symbol: sides for symbol, sides in self.bounds.items() if symbol in shared}

    def intact(self) -> State:
        return self._state(self.case, self.outputs, self.tag)

    def after_outage(self, tag: str) -> State:
        return self._state(self.study.after_outage(self.case), self.held, self.tag + tag)

    def _state(self, case: Case, outputs: dict[int, sp.Symbol], tag: str) -> State:
        units = tuple(replace(g, p_min=0, p_max=0) if k in outputs else g for k, g in enumerate(case.generators))
        draws = [(case.generators[k].bus, -output, sp.S.Zero) for k, output in outputs.items()]
        loads = [(i, symbol, case.buses[i].load) for i, symbol in self.shed.items()]
        draws += [(i, -shed, -load.imag / load.real * shed) for i, shed, load in loads]  # at the load's power factor
        return State(tag, draws, replace(case, generators=units).injection_limits)

    def hourly_cost(self) -> sp.Expr:
        units = enumerate(self.case.generators) if self.study.operating_cost else ()
        costs = [_cost(g, self.outputs[k]) if k in self.outputs else g.cost_at(g.p_max) for k, g in units]
        return sp.Add(
            *costs, *((self.study.shed_price or 0) * self.case.base_mva * shed for shed in self.shed.values())
        )

    def hourly_costs_at(self, point: Any) -> tuple[float, float]:
        """Of operation, and of shedding."""
        units = enumerate(self.case.generators) if self.study.operating_cost else ()
        outputs = [g.cost_at(point[self.outputs[k].name] if k in self.outputs else g.p_max) for k, g in units]
        return sum(outputs, 0.0), (self.study.shed_price or 0) * self.case.base_mva * sum(self.shed_at(point).values())

    def shed_at(self, point: Any) -> dict[int, float]:
        return {i: point[symbol.name] for i, symbol in self.shed.items() if point[symbol.name] > 0}

    def tangents(self, seen: dict[int, set[float]]) -> Constraints:
        """(P − a)² ≥ 0 gives a quadratic cost its tangent at a: evenly spread, and at each output that was `seen`."""
        constraints = {}
        for k, output in self.outputs.items():
            unit = self.case.generators[k]
            if self.study.operating_cost and any((unit.cost or ())[2:]):
                ends = [end if isfinite(end) else 0.0 for end in (unit.p_min, unit.p_max)]
                for at in sorted({*np.linspace(ends[0], ends[1], TANGENTS).tolist(), *seen.get(k, ())}):
                    constraints[f"tangent of {output} at {at}"] = rlt.between(
                        -at * at, output**2 - 2 * at * output, None
                    )
        return constraints


def _cost(unit: Generator, output: sp.Symbol) -> sp.Expr:
    if unit.corners:
        return sp.Max(*(constant + slope * output for constant, slope in unit.pieces), evaluate=False)
    return sp.Add(*(weight * output**power for power, weight in enumerate(unit.cost or ()) if weight))

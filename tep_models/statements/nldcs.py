"""NLDCS: transmission planning under DC power flow, equations (6) to (11) of Taylor and Hover (2011)."""

from math import isfinite

import sympy as sp

import rlt
from tep_models.cases.adequacy import prepared
from tep_models.cases.case import Case
from tep_models.cases.study import PLAIN
from tep_models.statements.angles import angle_spreads
from tep_models.statements.circuits import (
    Circuits,
    Constraints,
    as_written,
    circuits,
    count_bounds,
    investment,
    ordering,
)
from tep_models.statements.equipment import dc_angle_limits, dc_tie, equipment_draw
from tep_models.statements.state import ALONE, State


def nldcs(case: Case, group: int | None = None) -> rlt.Program:
    """State NLDCS, with at most `group` circuits to a variable.

    With products="support", order 1 gives the hybrid model and order 2 gives LDC, or DM when `group` is 1.
    """
    case = prepared(case, "dc", PLAIN)
    lines = circuits(case, group)
    return rlt.Program(
        minimize=investment(lines),  # (6)
        subject_to=dc_constraints(case, lines),
        bounds=count_bounds(lines),  # (10)
        name=f"NLDCS of {case.name}",
    )


def angles(case: Case, state: State = ALONE) -> list[sp.Symbol]:
    return [state.symbol("θ", bus.name) for bus in case.buses]


@as_written()
def dc_constraints(case: Case, lines: list[Circuits], state: State = ALONE) -> Constraints:
    theta = angles(case, state)
    outflow, _, constraints = equipment_draw(case, None, state)
    spreads = angle_spreads(case)

    for line in lines:
        corridor = line.corridor
        b, f_max = corridor.susceptance if corridor.x else 1, corridor.capacity
        angle = theta[corridor.i] - theta[corridor.j]

        flow = b * (angle - corridor.shift)  # in one circuit
        if corridor.is_tie("dc"):
            flow, held = dc_tie(case, line, angle, state)
            constraints |= held
        elif state.has_flows and corridor.existing:
            own = state.symbol("f", line.label)
            constraints[f"flow {line.label}"] = rlt.between(0, own - flow, 0)
            flow, angle = own, own / b + corridor.shift
        outflow[corridor.i].append(line.total * flow)
        outflow[corridor.j].append(-line.total * flow)

        for name, count in line.in_service if isfinite(f_max) else ():  # 1 for existing circuits, and each η
            constraints[f"{'(9)' if count in line.new else '(8)'} {name}"] = count * sp.Abs(flow) <= f_max * count

        big_m = abs(b) * spreads[line.position]
        if isfinite(big_m):
            constraints[f"(11) {line.label}"] = sp.Abs(b * angle) <= big_m

        constraints |= dc_angle_limits(line, angle)

    for bus, flows, (least, most) in zip(case.buses, outflow, state.injection_limits(case), strict=True):
        constraints[f"(7) bus {bus.name}"] = rlt.between(least.real, sp.Add(*flows), most.real)

    return state.named(constraints) | ordering(lines)

"""NLDCS: transmission planning under DC power flow, equations (6) to (11) of Taylor and Hover (2011)."""

from math import isfinite

import sympy as sp

import rlt
from tep_models.cases.adequacy import require_data
from tep_models.cases.case import Case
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
from tep_models.statements.equipment import dc_angle_limits, equipment_draw


def nldcs(case: Case, group: int | None = None) -> rlt.Program:
    """State NLDCS, with at most `group` circuits to a variable.

    With products="support", order 1 gives the hybrid model and order 2 gives LDC, or DM when `group` is 1.
    """
    lines = circuits(case, group)
    return rlt.Program(
        minimize=investment(lines),  # (6)
        subject_to=dc_constraints(case, lines),
        bounds=count_bounds(lines),  # (10)
        name=f"NLDCS of {case.name}",
    )


def angles(case: Case) -> list[sp.Symbol]:
    return [sp.Symbol(f"θ[{bus.name}]") for bus in case.buses]


@as_written()
def dc_constraints(case: Case, lines: list[Circuits]) -> Constraints:
    require_data(case, "dc")
    theta = angles(case)
    outflow, _, constraints = equipment_draw(case, None)
    spreads = angle_spreads(case)

    for line in lines:
        corridor = line.corridor
        b, f_max = corridor.susceptance, corridor.capacity
        angle = theta[corridor.i] - theta[corridor.j]

        flow = b * (angle - corridor.shift)  # in one circuit
        outflow[corridor.i].append(line.total * flow)
        outflow[corridor.j].append(-line.total * flow)

        for name, count in line.in_service if isfinite(f_max) else ():  # 1 for existing circuits, and each η
            constraints[f"{'(9)' if count in line.new else '(8)'} {name}"] = count * sp.Abs(flow) <= f_max * count

        big_m = abs(b) * spreads[line.position]
        if isfinite(big_m):
            constraints[f"(11) {line.label}"] = sp.Abs(b * angle) <= big_m

        constraints |= dc_angle_limits(line, angle)

    for bus, flows, (least, most) in zip(case.buses, outflow, case.injection_limits, strict=True):
        constraints[f"(7) bus {bus.name}"] = rlt.between(least.real, sp.Add(*flows), most.real)

    return constraints | ordering(lines)

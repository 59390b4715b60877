"""NLDCS: transmission planning under DC power flow, equations (6) to (11) of Taylor and Hover (2011)."""

from math import isfinite

import sympy as sp

import rlt
from tep_models.adequacy import require_data
from tep_models.angles import angle_spreads
from tep_models.case import Case
from tep_models.circuits import (
    Circuits,
    Constraints,
    at_most,
    circuits,
    count_bounds,
    investment,
    magnitude,
    symmetry_breaking,
)
from tep_models.equipment import dc_angle_limits, equipment_draw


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


def dc_constraints(case: Case, lines: list[Circuits]) -> Constraints:
    require_data(case, "dc")
    theta = [sp.Symbol(f"θ[{bus.name}]") for bus in case.buses]
    outflow, _, constraints = equipment_draw(case, None)
    spreads = angle_spreads(case)

    for line in lines:
        corridor = line.corridor
        angle = theta[corridor.i] - theta[corridor.j]
        b, f_max = corridor.susceptance, corridor.capacity

        flow = line.total * (b * (angle - corridor.shift))
        outflow[corridor.i].append(flow)
        outflow[corridor.j].append(-flow)

        if isfinite(f_max):
            loading = abs(b) * magnitude(angle - corridor.shift)
            if corridor.existing:
                constraints[f"(8) {line.label}"] = at_most(loading, f_max)
            for eta in line.new:
                constraints[f"(9) {eta.name}"] = at_most(eta * loading, f_max * eta)

        big_m = abs(b) * spreads[line.position]
        if line.new and isfinite(big_m):
            constraints[f"(11) {line.label}"] = at_most(abs(b) * magnitude(angle), big_m)

        constraints |= dc_angle_limits(line, angle)

    for bus, flows, (least, most) in zip(case.buses, outflow, case.injection_limits, strict=True):
        constraints[f"(7) bus {bus.name}"] = rlt.between(least.real, sp.Add(*flows), most.real)

    return constraints | symmetry_breaking(lines)

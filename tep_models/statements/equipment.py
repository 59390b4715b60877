"""What real cases hold beyond the paper's: shunts, DC lines, angle limits, ties and circuits without a rating."""

from math import cos, hypot, inf, isfinite, sin

import sympy as sp

import rlt
from tep_models.cases.adequacy import limits_ac_angle
from tep_models.cases.case import Case, Corridor, End
from tep_models.statements.angles import most_flow_in
from tep_models.statements.circuits import Circuits, Constraints
from tep_models.statements.flow_limit import BOX, UNLIMITED, FlowLimit
from tep_models.statements.state import State

Outflows = list[list[sp.Expr]]  # for each bus, the powers that leave it


def equipment_draw(
    case: Case, squared_voltages: list[sp.Expr] | None, state: State
) -> tuple[Outflows, Outflows, Constraints]:
    """The active and reactive power that shunts, DC lines and the state itself draw, and the DC lines' limits.

    `squared_voltages` is None under DC power flow, where every voltage is 1 and there is no reactive power.
    """
    shunts = list(zip((bus.shunt for bus in case.buses), squared_voltages or [1] * len(case.buses), strict=True))
    active = [[shunt.real * square] if shunt.real else [] for shunt, square in shunts]
    reactive = [[-shunt.imag * square] if shunt.imag else [] for shunt, square in shunts]
    ranges = {}
    for bus, p, q in state.draws:
        active[bus].append(p)
        reactive[bus].append(q)
    for number, line in enumerate(case.dc_lines, start=1):
        p, q_i, q_j = (state.symbol(name, f"dc{number}") for name in ("p", "q_from", "q_to"))
        active[line.i].append(p)
        active[line.j].append(line.fixed_loss + line.loss_rate * p - p)
        ranges[p] = line.p_range
        if squared_voltages:
            reactive[line.i].append(-q_i)
            reactive[line.j].append(-q_j)
            ranges |= {q_i: line.q_range_i, q_j: line.q_range_j}
    return active, reactive, {f"range {v.name}": rlt.between(low, v, high) for v, (low, high) in ranges.items()}


def dc_tie(case: Case, line: Circuits, angle: sp.Expr, state: State) -> tuple[sp.Expr, Constraints]:
    """A circuit without reactance holds its buses at one angle, and its flow is a variable."""
    flow, most = state.symbol("f", line.label), min(line.corridor.capacity, most_flow_in(case) if line.new else inf)
    held = _held(line, {"angle": angle - line.corridor.shift})
    return flow, held | ({f"range {flow.name}": rlt.between(-most, flow, most)} if line.new and most < inf else {})


def ac_tie(
    line: Circuits, w: list[sp.Symbol], x: list[sp.Symbol], state: State
) -> tuple[sp.Expr, sp.Expr, Constraints]:
    """The same for voltages, with the p and q that pass from bus i."""
    c = line.corridor
    real, imaginary = c.tap * cos(c.shift), c.tap * sin(c.shift)
    differences = {"w": w[c.i] - real * w[c.j] + imaginary * x[c.j], "x": x[c.i] - real * x[c.j] - imaginary * w[c.j]}
    differences["size"] = w[c.i] ** 2 + x[c.i] ** 2 - c.tap**2 * (w[c.j] ** 2 + x[c.j] ** 2)  # for the relaxations
    return state.symbol("p", line.label), state.symbol("q", line.label), _held(line, differences)


def _held(line: Circuits, differences: dict[str, sp.Expr]) -> Constraints:
    return {
        f"(tie) {part} {name}": rlt.between(0, count * difference, 0)
        for part, difference in differences.items()
        for name, count in line.in_service
    }


def dc_angle_limits(line: Circuits, angle: sp.Expr) -> Constraints:
    lower, upper = line.corridor.angle_min, line.corridor.angle_max
    margins = {"least": angle - lower} if isfinite(lower) else {}
    margins |= {"most": upper - angle} if isfinite(upper) else {}
    return _while_in_service(line, margins)


def ac_angle_limits(line: Circuits, cosine: sp.Expr, sine: sp.Expr) -> Constraints:
    """`cosine` + j·`sine` is v_i·v_j*. It lies in a wedge of at most 180°, which is two half-planes."""
    if not limits_ac_angle(line.corridor):
        return {}
    lower, upper = line.corridor.angle_min, line.corridor.angle_max
    margins = {"least": cos(lower) * sine - sin(lower) * cosine, "most": sin(upper) * cosine - cos(upper) * sine}
    if lower == upper:  # the half-planes then meet in a whole line
        margins["side of the"] = cos(lower) * cosine + sin(lower) * sine
    return _while_in_service(line, margins)


def rating(case: Case, corridor: Corridor, end: End, limit: FlowLimit) -> tuple[FlowLimit, float]:
    """The shape and size of a circuit's limit.

    A rating that is missing, or out of reach, gives way to what the voltages allow, so that η = 0 still carries 0.
    """
    if corridor.is_tie("ac"):
        return (limit, corridor.capacity) if corridor.capacity < inf else (UNLIMITED, inf)
    v_i, v_j = case.buses[end.i].v_max, case.buses[end.j].v_max
    reach = hypot(end.gs, end.bs) * v_i**2 + hypot(end.g, end.b) * v_i * v_j
    return (limit, corridor.capacity) if corridor.capacity < reach else (BOX, reach)


def _while_in_service(line: Circuits, margins: dict[str, sp.Expr]) -> Constraints:
    return {
        f"{side} angle {name}": rlt.between(0, count * margin, None)
        for side, margin in margins.items()
        for name, count in line.in_service
    }

"""NLACS: transmission planning under AC power flow, equations (31) to (39) of Taylor and Hover (2011)."""

import sympy as sp

import rlt
from tep_models.cases.adequacy import prepared
from tep_models.cases.case import Case
from tep_models.cases.study import PLAIN
from tep_models.statements.circuits import (
    Circuits,
    Constraints,
    as_written,
    circuits,
    count_bounds,
    investment,
    ordering,
)
from tep_models.statements.equipment import Outflows, ac_angle_limits, ac_tie, equipment_draw, rating
from tep_models.statements.flow_limit import FlowLimit
from tep_models.statements.state import ALONE, State


def nlacs(
    case: Case,
    group: int | None = None,
    *,
    tau1: float | None = None,
    tau2: float | None = None,
    limit_sides: int | None = None,
    cone: bool = False,
    flows: bool = False,
) -> rlt.Program:
    """State NLACS, with at most `group` circuits to a variable.

    A circuit's flow is limited by (39) with `tau1` and `tau2` (by default 1 and 0), or by a polygon of `limit_sides`
    around the circle (37). `cone` adds the circle itself. `flows` adds variables for each circuit's p and q: the linear
    models keep their optima, and solve faster.
    With products="support", order 2 gives LAC, or LACB when `group` is 1.
    """
    case = prepared(case, "ac", PLAIN)
    lines = circuits(case, group)
    return rlt.Program(
        minimize=investment(lines),  # (31)
        subject_to=ac_constraints(case, lines, FlowLimit(tau1, tau2, limit_sides, cone), State(has_flows=flows)),
        bounds=count_bounds(lines),  # (38)
        name=f"NLACS of {case.name}",
    )


def voltages(case: Case, state: State = ALONE) -> tuple[list[sp.Symbol], list[sp.Symbol]]:
    """w and x at each bus, where v = w + jx."""
    return [state.symbol("w", bus.name) for bus in case.buses], [state.symbol("x", bus.name) for bus in case.buses]


@as_written()
def ac_constraints(case: Case, lines: list[Circuits], limit: FlowLimit, state: State = ALONE) -> Constraints:
    w, x = voltages(case, state)
    square = [w_i**2 + x_i**2 for w_i, x_i in zip(w, x, strict=True)]
    active, reactive, constraints = equipment_draw(case, square, state)
    beside: dict[frozenset[int], dict[str, sp.Expr]] = {}  # the η that share a corridor's products of voltages
    for line in lines:
        beside.setdefault(line.corridor.pair, {}).update({eta.name: eta for eta in line.new})

    for line in lines:
        for end, sign in zip(line.corridor.ends, (1, -1), strict=True):
            i, j, g, b, gs, bs = end
            dot, cross = x[i] * x[j] + w[i] * w[j], w[i] * x[j] - w[j] * x[i]

            p = b * cross - g * dot + gs * square[i]  # in one circuit
            q = g * cross + b * dot - bs * square[i]
            if line.corridor.is_tie("ac"):
                passed_p, passed_q, held = ac_tie(line, w, x, state)
                p, q, constraints = p + sign * passed_p, q + sign * passed_q, constraints | held
            elif state.has_flows:
                counts = dict(line.in_service) | (beside[line.corridor.pair] if line.corridor.existing else {})
                p, q, defined = _own_flows(counts, f"{line.label} at bus {case.buses[i].name}", p, q, state)
                constraints |= defined
            active[i].append(line.total * p)  # (32)
            reactive[i].append(line.total * q)  # (33)

            shape, s_max = rating(case, line.corridor, end, limit)
            for name, count in line.in_service:
                for equation, loading in shape.loadings(p, q, count):  # (37) or (39)
                    constraints[f"{equation} {name} at bus {case.buses[i].name}"] = loading <= s_max * count

        constraints |= ac_angle_limits(line, dot, cross)

    return state.named(constraints | bus_limits(case, state, active, reactive, square)) | ordering(lines)


def _own_flows(
    counts: dict[str, sp.Expr], end: str, p: sp.Expr, q: sp.Expr, state: State
) -> tuple[sp.Expr, sp.Expr, Constraints]:
    """Variables that equal p and q unless every count is 0. Times η, they are the paper's φ and ψ."""
    own = {"p": state.symbol("p", end), "q": state.symbol("q", end)}
    defined = {
        f"flow {part} {end}, {name}": rlt.between(0, count * (own[part] - flow), 0)
        for part, flow in (("p", p), ("q", q))
        for name, count in counts.items()
    }
    return own["p"], own["q"], defined


def bus_limits(case: Case, state: State, active: Outflows, reactive: Outflows, square: list[sp.Expr]) -> Constraints:
    constraints = {}
    for i, (bus, (least, most)) in enumerate(zip(case.buses, state.injection_limits(case), strict=True)):
        constraints[f"(34) bus {bus.name}"] = rlt.between(least.real, sp.Add(*active[i]), most.real)
        constraints[f"(35) bus {bus.name}"] = rlt.between(least.imag, sp.Add(*reactive[i]), most.imag)
        constraints[f"(36) bus {bus.name}"] = rlt.between(bus.v_min**2, square[i], bus.v_max**2)
    return constraints

"""N-1 security: the same constraints once more for each outage, on a network with one circuit less."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from math import isfinite

import sympy as sp

import rlt
from tep_models.cases.case import Case, Corridor
from tep_models.statements.branch_flows import branch_constraints
from tep_models.statements.circuits import Circuits, Constraints, as_written
from tep_models.statements.dispatch import Dispatch
from tep_models.statements.flow_limit import FlowLimit
from tep_models.statements.nlacs import ac_constraints
from tep_models.statements.nldcs import angles, dc_constraints
from tep_models.statements.state import State
from tep_models.statements.tangents import Tangents

Pair = tuple[int, int]  # the corridor that loses a circuit, and one that is watched


def network(
    dispatch: Dispatch, case: Case, lines: list[Circuits], limit: FlowLimit | Tangents, state: State
) -> Constraints:
    """Under AC physics, in voltages with the shape of a limit, or in flows with tangents."""
    if dispatch.physics == "dc":
        return dc_constraints(case, lines, state)
    if isinstance(limit, Tangents):
        return branch_constraints(case, lines, state, limit)
    return ac_constraints(case, lines, limit, state)


def secure(
    dispatch: Dispatch,
    case: Case,
    lines: list[Circuits],
    limit: FlowLimit | Tangents,
    outages: Iterable[int],
    has_flows: bool = False,
) -> Constraints:
    """The intact network, and the one after each of these outages."""
    constraints = network(dispatch, case, lines, limit, replace(dispatch.intact(), has_flows=has_flows))
    for position in outages:
        state = replace(dispatch.after_outage(outage_tag(case, position)), has_flows=has_flows)
        constraints |= network(dispatch, *without_circuit(dispatch, case, lines, position), limit, state)
    return constraints


def outage_tag(case: Case, position: int) -> str:
    return f" without {case.labels[position]}"


def without_circuit(dispatch: Dispatch, case: Case, lines: list[Circuits], lost: int) -> tuple[Case, list[Circuits]]:
    """A corridor without existing circuits loses its first new one, so it needs a binary for each."""
    after = dispatch.study.after_outage(case)
    rated = (replace(line, corridor=after.corridors[line.position]) for line in lines)
    left = [line.without_one() if line.position == lost else line for line in rated]
    corridors = (replace(c, existing=max(c.existing - (k == lost), 0)) for k, c in enumerate(after.corridors))
    return replace(after, corridors=tuple(corridors)), [line for line in left if any(line.in_service)]


def flow_range(corridor: Corridor) -> tuple[float, float]:
    """Of one circuit under DC physics, by its rating and its angle limits."""
    ends = sorted(corridor.susceptance * (end - corridor.shift) for end in (corridor.angle_min, corridor.angle_max))
    return max(ends[0], -corridor.capacity), min(ends[1], corridor.capacity)


@as_written()
def distributed(after: Case, pairs: Iterable[Pair], factors: Mapping[str, float] | None = None) -> Constraints:
    """Preventive security of one plan under DC physics, in the angles of the intact network.

    A watched circuit keeps its flow, and takes a share of the lost one's. A circuit whose loss parts the network must
    carry nothing. Unless `factors` gives their values, both are symbols, with which one program serves every plan.
    """
    theta, constraints = angles(after), {}
    for pair in pairs:
        lost, watched = (after.corridors[position] for position in pair)
        flows = [c.susceptance * (theta[c.i] - theta[c.j] - c.shift) for c in (lost, watched)]
        cut, kept, share = (sp.Symbol(name) if factors is None else factors[name] for name in factor_names(pair))
        (lower, upper), name = flow_range(watched), f"outage {pair[0]} on {pair[1]}"
        if isfinite(lower) or isfinite(upper):
            idle = min(max(0.0, lower), upper)  # where either is not in service
            constraints[name] = rlt.between(lower - idle, kept * (flows[1] - idle) + share * flows[0], upper - idle)
        if pair[0] == pair[1]:
            constraints[f"{name}, parted"] = rlt.between(0, cut * flows[0], 0)
    return constraints


def factor_names(pair: Pair) -> tuple[str, str, str]:
    return f"cut[{pair[0]}]", f"kept[{pair[0]},{pair[1]}]", f"share[{pair[0]},{pair[1]}]"

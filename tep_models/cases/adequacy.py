"""What can be told before solving: whether the data suit a physics, and whether generation can reach the load."""

from dataclasses import replace
from itertools import pairwise
from math import pi

import networkx as nx

from rlt import RLTError
from tep_models.cases.case import POWER_TOLERANCE, Case, Corridor, Physics, listed
from tep_models.cases.load import dispatched
from tep_models.cases.study import Study


def prepared(case: Case, physics: Physics, study: Study) -> Case:
    """The case with a dispatch that suits the physics and the study, and notes on that; or else an error."""
    require_data(case, physics)
    if (study.scenarios or study.is_priced) and not case.dispatch_given and "free" in case.dispatches:
        case = dispatched(case, "free")
    if study.security == "corrective" and "free" not in case.dispatches:
        raise RLTError(f"{case.name}: corrective security moves units within their limits. Add the column pg_max_mw.")
    if study.operating_cost:
        _require_costs(case)
    case, notes = _balanced(case, physics), []
    if not study.operating_cost and any(g.corners or any(g.cost or ()) for g in case.generators):
        notes.append("the generators' costs are not used. --operating-cost adds them to the plan's cost.")
    if case.dispatch != "free" and study.scenarios:
        notes.append(f'the dispatch "{case.dispatch}" is scaled with the load in each scenario.')
    if case.dispatch != "free" and study.shed_price is not None:
        notes.append(f'units may run below the dispatch "{case.dispatch}" as load is shed.')
    if study.security == "preventive" and physics == "ac" and case.generators:
        bus = case.buses[case.generators[swing(case)].bus].name
        notes.append(
            f"after an outage every unit keeps its MW, but the one at bus {bus} makes up the change in losses."
        )
    if study.shed_price is None:
        _require_balance(case, physics)
    return replace(case, notes=tuple(dict.fromkeys([*case.notes, *notes])))


def swing(case: Case) -> int:
    """The slack unit, or else the largest."""
    limits = case.dispatches.get("free") or [(g.p_min, g.p_max) for g in case.generators]
    return max(range(len(limits)), key=lambda k: (case.generators[k].is_slack and limits[k][1] > 0, limits[k][1]))


def require_data(case: Case, physics: Physics) -> None:
    """Refuse a case that lacks what `physics` needs, or holds what it cannot model."""
    if physics == "ac":
        if case.ac_obstacle:
            raise RLTError(f"{case.ac_obstacle} Or use --physics dc.")
        for corridor, label in zip(case.corridors, case.labels, strict=True):
            if corridor.r is None:
                raise RLTError(f"{case.name}: corridor {label} has no r_pu. Fill it in, or use DC physics.")
            if limits_ac_angle(corridor) and corridor.angle_max - corridor.angle_min > pi:
                raise RLTError(
                    f"{case.name}: the angle limits of corridor {label} span more than 180°, which AC physics does "
                    "not model. Narrow them, or set them to -360 and 360."
                )


def limits_ac_angle(corridor: Corridor) -> bool:
    """Whether the angle limits exclude any direction of one voltage relative to the other."""
    return corridor.angle_min > -pi or corridor.angle_max < pi


def stranded_load(case: Case, physics: Physics) -> str | None:
    """Why no plan can work, if some buses cannot reach enough generation even with everything built."""
    if _may_gain_power(case) or (physics == "ac" and any(min(c.r or 0, c.conductance) < 0 for c in case.corridors)):
        return None
    for island in sorted(_islands(case), key=len):
        shortage = -sum(case.injection_limits[bus][1].real for bus in island)
        surplus = sum(case.injection_limits[bus][0].real - case.buses[bus].shunt.real for bus in island)
        place = ("bus " if len(island) == 1 else "buses ") + listed([case.buses[bus].name for bus in island])
        if shortage > POWER_TOLERANCE * len(case.buses):
            load = sum(case.buses[bus].load.real for bus in island) * case.base_mva
            return (
                f"{shortage * case.base_mva:.6g} MW of the load at {place} can be reached by no generation: the load "
                f"is {load:.6g} MW, and the units that can reach it give {load - shortage * case.base_mva:z.6g} MW."
            )
        if physics == "dc" and not case.dc_lines and surplus > POWER_TOLERANCE * len(case.buses):
            return (
                f"the units at {place} must give {surplus * case.base_mva:.6g} MW more than the load that they reach."
            )
    return None


def _islands(case: Case) -> list[list[int]]:
    """With everything built."""
    graph = nx.empty_graph(len(case.buses))
    graph.add_edges_from((c.i, c.j) for c in case.corridors if c.existing or c.max_new)
    graph.add_edges_from((line.i, line.j) for line in case.dc_lines)
    return list(map(sorted, nx.connected_components(graph)))


def _balanced(case: Case, physics: Physics) -> Case:
    """As in a power flow, an island's slack unit makes up what a fixed dispatch leaves, and the losses."""
    if case.dispatch == "free" or not any(generator.is_slack for generator in case.generators):
        return case
    generators, notes = list(case.generators), []
    for island in map(set, _islands(case)):
        slack = next((k for k, g in enumerate(generators) if g.is_slack and g.bus in island), None)
        if slack is None:
            continue
        unit, (least, most) = generators[slack], case.dispatches["free"][slack]
        lack = sum(case.buses[bus].shunt.real - case.injection_limits[bus][1].real for bus in island)
        output, name = unit.p_max + lack, case.buses[unit.bus].name
        if physics == "ac" or any(line.i in island for line in case.dc_lines):
            generators[slack] = replace(unit, p_min=min(least, unit.p_min, output), p_max=max(most, unit.p_max, output))
            notes.append(f"the slack unit at bus {name} makes up the losses.")
        elif abs(lack) > POWER_TOLERANCE:
            generators[slack] = replace(unit, p_min=output, p_max=output)
            beyond = ", which is beyond its limits" * (not least <= output <= most)
            notes.append(f"the slack unit at bus {name} balances the load at {output * case.base_mva:.6g} MW{beyond}.")
    return replace(case, generators=tuple(generators), notes=(*case.notes, *notes))


def _require_costs(case: Case) -> None:
    for unit in case.generators:
        slopes = [slope for _, slope in unit.pieces] if unit.corners else []
        if unit.cost is None and not unit.corners and (unit.p_min or unit.p_max):
            name = case.buses[unit.bus].name
            raise RLTError(f"{unit.origin}: --operating-cost needs the cost of the unit at bus {name}. Fill it in.")
        is_concave = any(later < earlier - 1e-6 * abs(earlier) for earlier, later in pairwise(slopes))
        if is_concave or any((unit.cost or ())[3:]) or sum((unit.cost or ())[2:3]) < 0:
            raise RLTError(f"{unit.origin}: a cost must be convex, and linear in pieces or of degree 2 at most.")


def _may_gain_power(case: Case) -> bool:
    losses = (line.fixed_loss + line.loss_rate * p for line in case.dc_lines for p in line.p_range)
    return any(bus.shunt.real < 0 for bus in case.buses) or any(loss < 0 for loss in losses)


def _require_balance(case: Case, physics: Physics) -> None:
    if case.dispatch == "free" or _may_gain_power(case):
        return
    generation, least = (sum(getattr(unit, end) for unit in case.generators) for end in ("p_max", "p_min"))
    load = sum(bus.load.real + bus.shunt.real * (physics == "dc") for bus in case.buses)
    has_losses = physics == "ac" or case.dc_lines
    if generation < load - POWER_TOLERANCE or (least > load + POWER_TOLERANCE and not has_losses):
        raise RLTError(
            f'{case.name}: the dispatch "{case.dispatch}" generates {generation * case.base_mva:.10g} MW, but the '
            f"load is {load * case.base_mva:.10g} MW. Make them agree, or use free dispatch."
        )

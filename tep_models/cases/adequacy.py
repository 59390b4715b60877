"""What can be told before solving: whether the data suit a physics, and whether generation can reach the load."""

from math import pi

import networkx as nx

from rlt import RLTError
from tep_models.cases.case import POWER_TOLERANCE, Case, Corridor, Physics

NAMED_BUSES = 8  # a message names no more buses than this


def require_data(case: Case, physics: Physics) -> None:
    """Refuse a case that lacks what `physics` needs, or holds what it cannot model."""
    if physics == "ac":
        for corridor, label in zip(case.corridors, case.labels, strict=True):
            if corridor.r is None:
                raise RLTError(f"{case.name}: corridor {label} has no r_pu. Fill it in, or use DC physics.")
            if limits_ac_angle(corridor) and corridor.angle_max - corridor.angle_min > pi:
                raise RLTError(
                    f"{case.name}: the angle limits of corridor {label} span more than 180°, which AC physics does "
                    "not model. Narrow them, or set them to -360 and 360."
                )
    _require_balance(case, physics)


def limits_ac_angle(corridor: Corridor) -> bool:
    """Whether the angle limits exclude any direction of one voltage relative to the other."""
    return corridor.angle_min > -pi or corridor.angle_max < pi


def stranded_load(case: Case, physics: Physics) -> str | None:
    """Why no plan can work, if some buses cannot reach enough generation even with everything built."""
    corridors = [c for c in case.corridors if c.existing or c.max_new]
    if _may_gain_power(case) or (physics == "ac" and any((c.r or 0) < 0 for c in corridors)):
        return None
    graph = nx.empty_graph(len(case.buses))
    graph.add_edges_from([(c.i, c.j) for c in corridors] + [(line.i, line.j) for line in case.dc_lines])
    for island in sorted(map(sorted, nx.connected_components(graph)), key=len):
        shortage = -sum(case.injection_limits[bus][1].real for bus in island)
        if shortage > POWER_TOLERANCE * len(case.buses):
            names = ", ".join(str(case.buses[bus].name) for bus in island[:NAMED_BUSES])
            place = f"bus {names}" if len(island) == 1 else f"buses {names}" + ", ..." * (len(island) > NAMED_BUSES)
            return f"{shortage * case.base_mva:.6g} MW of the load at {place} can be reached by no generation."
    return None


def _may_gain_power(case: Case) -> bool:
    losses = (line.fixed_loss + line.loss_rate * p for line in case.dc_lines for p in line.p_range)
    return any(bus.shunt.real < 0 for bus in case.buses) or any(loss < 0 for loss in losses)


def _require_balance(case: Case, physics: Physics) -> None:
    if case.dispatch == "free" or _may_gain_power(case):
        return
    generation = sum(generator.p_max for generator in case.generators)
    load = sum(bus.load.real + bus.shunt.real * (physics == "dc") for bus in case.buses)
    has_losses = physics == "ac" or case.dc_lines
    if generation < load - POWER_TOLERANCE or (generation > load + POWER_TOLERANCE and not has_losses):
        raise RLTError(
            f'{case.name}: the dispatch "{case.dispatch}" generates {generation * case.base_mva:.10g} MW, but the '
            f"load is {load * case.base_mva:.10g} MW. Make them agree, or use free dispatch."
        )

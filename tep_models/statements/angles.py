"""How far apart the angles at the ends of a corridor can be: the M of (11), divided by b."""

from math import inf

import networkx as nx

from tep_models.cases.case import Case, Corridor


def angle_spreads(case: Case) -> list[float]:
    """For each corridor with candidates, a bound on |θ_i − θ_j| that cuts off no plan; inf if none is known.

    It is the shortest path through existing circuits. Without one it is the sum over all corridors, which no
    island of any plan can span, and islands can be turned to share their least angle.
    """
    most_flow = most_flow_in(case)
    usable = [c for c in case.corridors if c.existing or c.max_new]
    existing = nx.empty_graph(len(case.buses))
    edges = [(c.i, c.j, _spread(c, most_flow)) for c in usable if c.existing]
    existing.add_weighted_edges_from(sorted(edges, key=lambda edge: -edge[2]))  # of parallel ones, the least stays
    island = {bus: k for k, buses in enumerate(nx.connected_components(existing)) for bus in buses}
    everything = widest_angle(case)

    def between(c: Corridor) -> float:
        return nx.bidirectional_dijkstra(existing, c.i, c.j)[0] if island[c.i] == island[c.j] else everything

    return [between(c) if c.max_new else inf for c in case.corridors]


def widest_angle(case: Case) -> float:
    most_flow = most_flow_in(case)
    return sum(_spread(c, most_flow) for c in case.corridors if c.existing or c.max_new)


def _spread(corridor: Corridor, most_flow: float) -> float:
    """The most |θ_i − θ_j| across a circuit in service."""
    if corridor.is_tie("dc"):
        return abs(corridor.shift)
    b = abs(corridor.susceptance)
    return min(corridor.capacity / b + abs(corridor.shift), max(-corridor.angle_min, corridor.angle_max), most_flow / b)


def most_flow_in(case: Case) -> float:
    """A bound on b·|θ_i − θ_j| for a circuit without a rating, or with a huge one that would make M ruin the solve.

    With positive reactances such flows run downhill in θ and never circle, so none exceeds all that is withdrawn.
    A phase shift acts as a withdrawal of b·shift at one end.
    """
    if any(c.x < 0 or (c.shift and not c.x) for c in case.corridors):
        return inf
    loads = zip(case.buses, case.injection_limits, strict=True)
    return (
        sum(max(0.0, bus.shunt.real - least.real) for bus, (least, _) in loads)
        + sum((c.existing + c.max_new) * c.susceptance * abs(c.shift) for c in case.corridors if c.shift)
        + sum(max(map(abs, line.p_range)) * (2 + abs(line.loss_rate)) + abs(line.fixed_loss) for line in case.dc_lines)
    )

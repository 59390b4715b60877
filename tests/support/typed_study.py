"""Planning with every outage and scenario as one disjunctive MILP, typed by hand. It shares no code with `tep`."""

from itertools import pairwise

import highspy
from hand_typed import FREE, optimum, solver


def cheapest_total(case, security=None, emergency_rating=1, scenarios=None, operating_cost=False, shed_price=None):
    highs, span = solver(), emergency_rating * sum(c.capacity * c.x for c in case.corridors)
    binary = highspy.HighsVarType.kInteger
    built = [[highs.addVariable(0, 1, c.cost, binary) for _ in range(c.max_new)] for c in case.corridors]
    highs.addConstrs(first >= second for circuits in built for first, second in pairwise(circuits))

    def dispatch(hours):
        price = case.base_mva * hours * operating_cost
        return [
            highs.addVariable(g.p_min, g.p_max, price and price * g.cost[1] / case.base_mva) for g in case.generators
        ]

    def network(outputs, demands, lost, rating):
        theta, spare = [highs.addVariable(**FREE) for _ in case.buses], [highs.expr() - demand for demand in demands]
        for generator, output in zip(case.generators, outputs, strict=True):
            spare[generator.bus] += output
        for k, c in enumerate(case.corridors):
            for there in ([1] * c.existing + built[k])[k == lost :]:
                flow, most = highs.addVariable(**FREE), rating * c.capacity
                for sign in (1, -1):
                    highs.addConstr(sign * flow <= most * there)
                    highs.addConstr(sign * (c.x * flow - theta[c.i] + theta[c.j]) <= span * (1 - there))
                spare[c.i], spare[c.j] = spare[c.i] - flow, spare[c.j] + flow
        highs.addConstrs(balance == 0 for balance in spare)

    for _, hours, scale in scenarios or [("year", 8760, 1)]:
        loads, outputs = [scale * bus.load.real for bus in case.buses], dispatch(hours)
        if shed_price is not None:
            loads = [load - highs.addVariable(0, load, hours * shed_price * case.base_mva) for load in loads]
        network(outputs, loads, None, 1)
        for lost in range(len(case.corridors)) if security else ():
            network(outputs if security == "preventive" else dispatch(0), loads, lost, emergency_rating)
    return optimum(highs)

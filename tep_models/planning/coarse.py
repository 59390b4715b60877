"""A bound for a secure DC plan from all outages at once, where a state for each would be far too much.

By the distribution factors of the existing grid, a circuit's flow after an outage is what the injections give it, less
a share of what each new circuit carries. A new circuit carries its rating at most, so this is the paper's hybrid model.
"""

import networkx as nx
import numpy as np
import sympy as sp

import rlt
from tep_models.operation.clock import Clock
from tep_models.operation.factors import Factors
from tep_models.operation.period import Period
from tep_models.planning.tuning import COARSE_GAP, FAINT
from tep_models.statements.angles import most_flow_in
from tep_models.statements.circuits import circuits, count_bounds, investment, ordering


def coarse_bound(period: Period, clock: Clock) -> float:
    """On the investment, by the pairs of an outage and a circuit that the period has seen violated; or 0."""
    after, is_shared = period.grid.case, period.study.security == "preventive"
    factors, lines = Factors(period.grid, [c.existing for c in after.corridors]), circuits(after, 1)
    ratings = np.minimum(
        [c.capacity for c in after.corridors], most_flow_in(after) + abs(period.grid.b * period.grid.shift)
    )
    etas, owner = [eta for line in lines for eta in line.new], [line.position for line in lines for _ in line.new]
    least, most = np.array(after.injection_limits).real.T - [bus.shunt.real for bus in after.buses]
    is_plain = all(c.x for c in after.corridors) and np.isfinite([*ratings[owner], *least, *most]).all()
    if after.dc_lines or not etas or not is_plain or not nx.is_connected(factors.graph):
        return 0.0
    moving, still = np.flatnonzero(least < most), factors.flows_of(0 * period.grid.b, 0 * factors.counts)
    groups: dict[int | None, list[tuple[int, int]]] = {}
    for lost, watched in period.watched:
        if factors.is_watched[watched, lost] or (lost == watched and factors.parts[lost]):
            groups.setdefault(None if is_shared else lost, []).append((lost, watched))
    constraints, bounds = ordering(lines), count_bounds(lines)
    for outage, pairs in groups.items():  # each with a dispatch
        lost, watched = np.array(pairs).T
        share, outputs = factors.shares[watched, lost], [sp.Symbol(f"P[{i} {outage}]") for i in moving]
        shifts, transfers = (
            part[watched] + share[:, None] * part[lost] for part in (factors.shifts, factors.transfers)
        )
        shifts -= np.median(shifts, axis=1)[:, None]  # the injections add up to 0, and this leaves fewer terms
        base, room = (
            shifts @ least + still[watched] + share * still[lost],
            ratings[watched] * factors.is_watched[watched, lost],
        )
        reach = np.r_[(most - least)[moving], np.ones(len(etas))]
        for sign in (1, -1):
            rows = np.c_[sign * shifts[:, moving], -abs(transfers[:, owner]) * ratings[owner]]
            is_faint = abs(rows) * reach < FAINT * np.minimum(ratings[watched], 1)[:, None]  # these count at their best
            sides = room - sign * base - np.minimum(rows * is_faint, 0) @ reach + FAINT / 100
            constraints[f"{outage} {sign}"] = rlt.between(None, rlt.linear(rows * ~is_faint, outputs + etas), sides)
        if outputs:
            constraints[f"balance {outage}"] = rlt.between(-least.sum(), sp.Add(*outputs), -least.sum())
        bounds |= {output: (0, size) for output, size in zip(outputs, reach.tolist(), strict=False)}
    relaxation = rlt.relax(rlt.Program(minimize=investment(lines), subject_to=constraints, bounds=bounds), 1, "support")
    result = relaxation.solve(
        time_limit=clock.left,
        gap=COARSE_GAP,
        progress=lambda bound, _: clock.report("bounding all outages", bound, None),
    )
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return max(result.bound, 0.0)

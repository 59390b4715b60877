"""Narrowing a node's box with its LP."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval, whole
from rlt.algebra.rows import Rows
from rlt.search.nodes.node_lp import NodeLp
from rlt.search.nodes.tuning import AT_BOUND, SAFETY
from rlt.solvers.clock import Clock
from rlt.solvers.gate import claims
from rlt.solvers.gate.claims import Fact
from rlt.solvers.highs import DUAL, PRIMAL


def within_gap(fact: Fact, cutoff: float, columns: Interval) -> Interval:
    """Of the columns: leaving a bound costs at least the reduced cost a unit, and there is only the gap to spend."""
    room, reduced, (low, high) = cutoff - fact.bound, fact.reduced, columns
    if reduced is None or not math.isfinite(room):
        return np.full(len(low), -np.inf), np.full(len(low), np.inf)
    reach = room / np.maximum(abs(reduced), 1e-9 * room + 1e-300)
    rising, falling = (reduced > 1e-9 * room) & (low > -np.inf), (reduced < -1e-9 * room) & (high < np.inf)
    return np.where(falling, high - reach, -np.inf), np.where(rising, low + reach, np.inf)


def by_reduced_costs(lp: NodeLp, fact: Fact, cutoff: float, lower: NDArray, upper: NDArray) -> Interval:
    low, high = (side[1 : len(lower) + 1] for side in within_gap(fact, cutoff, (lp.col_lower, lp.col_upper)))
    return _in_box(lp, low, high, lower, upper)


def by_optimisation(
    lp: NodeLp, fact: Fact, cutoff: float, box: Interval, variables: NDArray, work: float, clock: Clock
) -> Interval | None:
    """Minimise and maximise each variable over the LP, with its objective at most the cutoff. It uses up the LP."""
    assert fact.y is not None
    columns, every = variables + 1, np.arange(len(lp.c))
    if math.isfinite(cutoff) and lp.c.any():
        row = -lp.c
        row[0] = cutoff - lp.offset
        lp.add(lp.rows[:0], [Rows.collect(0 * every, every, row / abs(row).max(), (1, len(row)))])
    low, high = lp.col_lower, lp.col_upper
    near = AT_BOUND * np.minimum(high - low, 1)[columns]
    wanted = np.ones((2, len(columns)), bool)
    y, end = fact.y, lp.work + work
    lp.highs.set(simplex_strategy=PRIMAL, objective_bound=math.inf)
    while lp.work < end and not clock.expired:
        distance = np.array([y[columns] - low[columns], high[columns] - y[columns]])
        wanted &= distance > near
        if not wanted.any():
            break
        place = int(wanted.any(axis=0).argmax())
        side = int(not wanted[0, place])
        wanted[side, place] = False
        c = np.zeros(len(lp.c))
        c[columns[place]] = -1.0 if side else 1.0
        lp.highs.set_costs(c)
        found = claims.judge(lp.run(clock), replace(lp.model, c=c), lp.evidence(c), clock, -math.inf)
        if found.bound == math.inf:
            low[0] = math.inf
            break
        if found.y is not None:
            y, value = found.y, found.bound
            column = columns[place]
            if side:
                high[column] = min(high[column], -value)
            else:
                low[column] = max(low[column], value)
    lp.highs.set(simplex_strategy=DUAL)
    count = len(box[0])
    lower, upper = _in_box(lp, low[1 : count + 1], high[1 : count + 1], *box)
    return None if (lower > upper).any() or low[0] == math.inf else (lower, upper)


def _in_box(lp: NodeLp, low: NDArray, high: NDArray, lower: NDArray, upper: NDArray) -> Interval:
    """The box, narrowed to bounds on the LP's variables."""
    scale = np.where(lp.scale == 0, 1.0, lp.scale)
    ends = lp.origin + scale * low, lp.origin + scale * high
    low, high = np.where(scale > 0, *ends), np.where(scale > 0, *ends[::-1])
    margin = SAFETY * abs(lp.origin)
    low, high = low - margin - SAFETY * abs(low), high + margin + SAFETY * abs(high)
    integer = lp.problem.integer
    low, high = whole((low, high), integer)
    return np.maximum(lower, low), np.minimum(upper, high)

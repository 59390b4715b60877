"""Branch and bound on safe LP bounds, for MILPs whose numbers are beyond a solver's tolerances.

A MILP solver's bound comes with no multipliers to check, and with terms of 1e9 beside a tolerance of 1e-6 it can be
wrong. This search is slow, but drops a node only on a bound or a ray that `safe_bound` confirms.
"""

import heapq
import math
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval
from rlt.algebra.ragged import owners, row_maxima
from rlt.solvers import highs
from rlt.solvers.clock import Clock
from rlt.solvers.highs import Model
from rlt.solvers.milp import Milp, Outcome, Status
from rlt.solvers.safe import safe_bound

LARGEST_TERM = 1e9  # rounding in a row with larger terms approaches the solver's feasibility tolerance
WHOLE = 1e-12


def needs_caution(milp: Milp, ranges: Interval) -> bool:
    """Whether a term of a row can be too large, as with a huge big-M."""
    reach, sizes = np.maximum(-ranges[0], ranges[1]), abs(milp.A.data)
    endless, row = np.isinf(reach)[milp.A.indices], owners(milp.A.indptr)
    reach = np.where(np.isinf(reach), 0, reach)
    sides = np.maximum(*(np.where(np.isfinite(side), abs(side), 0) for side in (milp.row_lower, milp.row_upper)))
    room = np.maximum(row_maxima(sizes * reach[milp.A.indices], milp.A.indptr), sides)
    # A column without a range is taken to go as far as the rest of a row in which it leads would let it.
    leads = endless & (sizes == row_maxima(sizes * endless, milp.A.indptr)[row])
    np.maximum.at(reach, milp.A.indices[leads], room[row[leads]] / sizes[leads])
    return bool((sizes * reach[milp.A.indices]).max(initial=0) > LARGEST_TERM)


def solve(milp: Milp, ranges: Interval, clock: Clock, gap: float, progress: highs.Progress) -> Outcome:
    integer = np.flatnonzero(milp.integrality).astype(np.int32)
    solver = highs.load(
        replace(milp, integrality=0 * milp.integrality), highs.instance(solver="simplex", presolve="off")
    )
    serial, best, value, settled = count(0, -1), None, math.inf, math.inf
    nodes = [(-math.inf, next(serial), milp.col_lower[integer], milp.col_upper[integer])]
    while nodes and not clock.expired and not (best is not None and nodes[0][0] >= value - gap * max(abs(value), 1)):
        inherited, _, lower, upper = heapq.heappop(nodes)
        progress(min(inherited, settled), None if best is None else value)
        solver.changeColsBounds(len(integer), integer, lower, upper)
        model = highs.run(solver, clock)
        if model == Model.kUnbounded:
            return highs.solve(milp, clock, gap, progress)
        bound, y = _proved(solver, model, milp, _narrowed(ranges, integer, lower, upper))
        bound = max(bound, inherited)
        split = None if bound == math.inf else _split(None if y is None else y[integer], lower, upper)
        if split is None:
            settled = min(settled, bound)
            if y is not None and milp.c @ y + milp.offset < value:
                best, value = y, float(milp.c @ y + milp.offset)
            continue
        is_split = np.arange(len(integer)) == split[0]
        heapq.heappush(nodes, (bound, next(serial), lower, np.where(is_split, split[1], upper)))
        heapq.heappush(nodes, (bound, next(serial), np.where(is_split, split[1] + 1, lower), upper))
    bound = min(settled, nodes[0][0] if nodes else math.inf)
    status = Status.INFEASIBLE if bound == math.inf else clock.status if clock.expired else Status.OPTIMAL
    return Outcome(status, bound, best)


def _narrowed(ranges: Interval, integer: NDArray, lower: NDArray, upper: NDArray) -> Interval:
    low, high = ranges[0].copy(), ranges[1].copy()
    low[integer], high[integer] = lower, upper
    return low, high


def _proved(solver: Any, model: Any, milp: Milp, ranges: Interval) -> tuple[float, NDArray | None]:
    if model == Model.kInfeasible:
        _, found, ray = solver.getDualRay()
        return math.inf if found and safe_bound(milp, np.asarray(ray), ranges, ray=True).value > 0 else -math.inf, None
    if model != Model.kOptimal:
        solver.clearSolver()
        return -math.inf, None
    solution = solver.getSolution()
    return safe_bound(milp, np.array(solution.row_dual), ranges).value, np.array(solution.col_value)


def _split(values: NDArray | None, lower: NDArray, upper: NDArray) -> tuple[int, float] | None:
    """A column, and the upper bound of its lower child. Without a solution, any finite range is halved."""
    if values is None:
        width = np.where(np.isfinite(upper - lower), upper - lower, 0)
        column = int(width.argmax())
        return (column, math.floor(lower[column] + width[column] / 2)) if width[column] else None
    values = np.clip(values, lower, upper)
    distance = abs(values - np.round(values))
    column = int(distance.argmax())
    return (column, math.floor(values[column])) if distance[column] > WHOLE * max(abs(values[column]), 1) else None

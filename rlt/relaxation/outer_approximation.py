"""Solving a MILP whose cones must also hold at its integer solutions."""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import vstack

from rlt.relaxation.separation import CuttingPlanes, Separator
from rlt.relaxation.solving import Conditioned
from rlt.solvers import highs
from rlt.solvers.clock import Clock
from rlt.solvers.milp import Outcome, Status

MOST_ROUNDS = 200
HOLDS = 1e-5  # a cone that a MILP's solution misses by less than this holds: its own tolerance is 1e-6
ROUNDS_AT_A_POINT = 40


def solve_with_cones(
    relaxation: Conditioned, solver: str, clock: Clock, gap: float, progress: highs.Progress
) -> Outcome:
    """Solve; cut at each integer solution met, with its integers fixed, until the cones hold or exclude it; repeat."""
    separator = Separator(relaxation)
    if not separator.conic.groups:
        return relaxation.solve(solver, clock, gap, progress)
    planes, bound, seen, current = CuttingPlanes(relaxation, separator, clock), -math.inf, set(), relaxation
    integer = relaxation.milp.integrality > 0
    for _ in range(MOST_ROUNDS):
        outcome = current.solve(solver, clock, gap, lambda new, _, old=bound: progress(max(new, old), None))  # type: ignore[misc]
        bound = max(bound, outcome.bound)
        if outcome.status != Status.OPTIMAL or outcome.y is None:
            break
        rows, names = separator.cuts(outcome.y, conic_only=True)
        if not (rows @ np.r_[1.0, outcome.y] < -HOLDS).any():
            break
        planes.add(rows, names)
        for y in (outcome.y, *outcome.earlier):
            if (key := np.round(y * relaxation.scaling.columns)[integer].astype(int).tobytes()) not in seen:
                seen.add(key)
                planes.converge(clock, y, ROUNDS_AT_A_POINT)
        current = _with_cuts(relaxation, planes)
    return outcome if outcome.status == Status.UNBOUNDED else replace(outcome, bound=bound)


def _with_cuts(relaxation: Conditioned, planes: CuttingPlanes) -> Conditioned:
    milp, rows = relaxation.lifting.milp, planes.rows
    longer = replace(
        milp,
        A=vstack([milp.A, rows[:, 1:]], format="csr"),
        row_lower=np.r_[milp.row_lower, -rows[:, [0]].toarray()[:, 0]],
        row_upper=np.r_[milp.row_upper, np.full(rows.shape[0], np.inf)],
    )
    return replace(relaxation, lifting=replace(relaxation.lifting, milp=longer))

"""Solving a MILP whose cones must also hold at its integer solutions."""

import math
from dataclasses import replace

import numpy as np

from rlt.relaxation.separation import CuttingPlanes, Separator
from rlt.relaxation.solving import Conditioned, Progress
from rlt.search.milp import solve_relaxation
from rlt.search.tuning import CONE_HOLDS, MOST_CONE_ROUNDS, ROUNDS_AT_A_POINT
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate.claims import Fact


def solve_with_cones(
    relaxation: Conditioned, solver: str, clock: Clock, gap: float, rigorous: bool, progress: Progress
) -> Fact:
    """Solve; cut at each integer solution met, with its integers fixed, until the cones hold or exclude it; repeat."""
    separator = Separator(relaxation)
    if not separator.conic.groups and not len(relaxation.problem.curves):
        return solve_relaxation(relaxation, solver, clock, gap, rigorous, progress)
    planes, seen, current = CuttingPlanes(relaxation, separator, clock), set(), relaxation
    integer, best = relaxation.milp.integrality > 0, Fact(Status.STALLED, -math.inf)

    def with_best(fact: Fact) -> Fact:
        return fact if fact.bound >= best.bound else replace(fact, bound=best.bound, checked=best.checked)

    for _ in range(MOST_CONE_ROUNDS):
        best = with_best(solve_relaxation(current, solver, clock, gap, rigorous, lambda new: progress(with_best(new))))
        if best.status != Status.OPTIMAL or best.y is None:
            break
        rows, names = separator.cuts(best.y, conic_only=True)
        if not (rows @ np.r_[1.0, best.y] < -CONE_HOLDS).any():
            break
        planes.add(rows, names)
        for y in (best.y, *best.earlier):
            if (key := np.round(y * relaxation.scaling.columns)[integer].astype(int).tobytes()) not in seen:
                seen.add(key)
                planes.converge(clock, y, ROUNDS_AT_A_POINT)
        current = _with_cuts(relaxation, planes)
    return best


def _with_cuts(relaxation: Conditioned, planes: CuttingPlanes) -> Conditioned:
    milp, rows = relaxation.lifting.milp, planes.rows
    longer = milp.with_rows(rows[:, 1:], -rows[:, [0]].toarray()[:, 0], np.full(rows.shape[0], np.inf))
    return replace(relaxation, lifting=replace(relaxation.lifting, milp=longer))

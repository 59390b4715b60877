"""What `Relaxation.tighten` finds: cuts, and the bound and the minimiser of the moment relaxation."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rlt.local.descent import LocalSearch
from rlt.model.problem import Problem
from rlt.relaxation.moments.relaxation import MomentRelaxation
from rlt.relaxation.moments.tightening import solved_moments
from rlt.relaxation.moments.tuning import MOST_WORK, MOST_WORK_IN_MILP
from rlt.relaxation.separation import Cuts, CuttingPlanes, Separator
from rlt.relaxation.solving import Conditioned
from rlt.relaxation.tuning import MOST_ROUNDS
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate import points
from rlt.solvers.gate.claims import Fact
from rlt.solvers.gate.tuning import AGREEMENT


@dataclass(frozen=True, eq=False)
class Floor:
    """A bound that holds whatever the LP's solver makes of the cuts, which are dense and nearly parallel."""

    moments: MomentRelaxation  # in conditioned coordinates
    optimum: NDArray | None  # a feasible point of the program that attains it

    def under(self, fact: Fact) -> Fact:
        if fact.bound >= self.moments.bound:
            return fact
        is_solved = fact.status in (Status.STALLED, Status.UNBOUNDED) and self.moments.is_confirmed
        status = Status.OPTIMAL if is_solved else Status.STALLED if fact.status == Status.UNBOUNDED else fact.status
        return replace(fact, status=status, bound=self.moments.bound, checked=True)


def tightened(relaxation: Conditioned, program: Problem, order: int, clock: Clock) -> tuple[Cuts, Floor | None]:
    """`program` is the relaxation's problem as it was stated."""
    planes, is_milp = CuttingPlanes(relaxation, Separator(relaxation), clock), relaxation.milp.integrality.any()
    if program.contradiction:
        return planes.found(), None
    with clock.within(clock.left / 2):
        most = min(MOST_WORK_IN_MILP if is_milp else MOST_WORK, 1e6 * clock.left)
        moments = solved_moments(relaxation.coordinates.apply(program), order, most, clock)
    floor = Floor(moments, _minimiser(moments, relaxation, program, clock)) if moments else None
    value = planes.converge(clock, rounds=1 if floor and floor.optimum is not None else MOST_ROUNDS)
    if floor is None or not floor.moments.bound - value > AGREEMENT * max(abs(floor.moments.bound), 1):
        return planes.found(), floor
    rows, names = floor.moments.cuts()
    kept = np.arange(len(names))
    if is_milp:  # new columns have no bounds, without which a MILP solver's word does not count
        kept = np.flatnonzero(abs(rows.matrix) @ (planes.separator.table.find(rows.table.monomials) < 0) == 0)
    return planes.found() + Cuts(rows[kept], [names[k] for k in kept]), floor


def _minimiser(moments: MomentRelaxation, relaxation: Conditioned, program: Problem, clock: Clock) -> NDArray | None:
    local = LocalSearch(program.rows, program.equality, program.curves.where(program.curves.exponent != -1))
    for near in moments.points():
        start = program.rounded(relaxation.coordinates.to_user(near))
        lower, upper = (np.where(program.integer, start, side) for side in (program.lower, program.upper))
        if np.isfinite(start).all() and not clock.expired:
            point = points.tidied(program, local.improve(start, lower, upper, clock))
            if (objective := points.objective_if_feasible(program, point)) < math.inf:
                moments.sharpen(
                    objective - AGREEMENT * max(abs(objective), points.objective_unit(program)), objective, clock
                )
            if points.attains(program, point, moments.bound):
                return point
    return None

"""Which of HiGHS's algorithms to run on an LP, and in which scaling, until the gate confirms an answer.

Relaxations are highly degenerate, which is slow for the simplex and harmless to the other methods. A bound needs only
multipliers, so an approximate method is good enough whenever its own multipliers bear its value out.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import eye_array, hstack

from rlt.algebra.intervals import Interval
from rlt.model.milp import Milp
from rlt.solvers import highs, lazily, tuning
from rlt.solvers.claim import Claim, Status
from rlt.solvers.clock import Clock
from rlt.solvers.scaling import Scaling

TIGHT = {"presolve": "off", "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-10}
INTERIOR = {"presolve": "off", "ipm_iteration_limit": 300}


def claims(
    milp: Milp, implied: Interval, ranges: Callable[[], Interval], clock: Clock, tick: highs.Progress
) -> Iterator[Claim]:
    """One answer after another. The rows imply the column bounds `implied`, and the program implies `ranges()`."""

    def run(model: Milp, scaling: Scaling, solver: str = "simplex", /, **options: Any) -> Claim:
        return scaling.undo(highs.solve(scaling.apply(model), clock, tick, solver=solver, **options))

    plain, size = Scaling.of(milp), milp.A.nnz
    is_large = size > tuning.VERTEX_NONZEROS and np.isfinite(implied).all()
    is_tall = size > tuning.SIMPLEX_NONZEROS and milp.A.shape[0] > tuning.TALL * milp.A.shape[1]
    # Equalities hold the first-order method back, and leave the simplex fewer ways to go.
    if is_tall and (not is_large or (milp.row_lower == milp.row_upper).any()):
        yield from map(plain.undo, filter(None, [lazily.solve(plain.apply(milp.within(implied)), clock, tick)]))
    if is_large:
        method = "hipdlp" if size > tuning.BRIEF_NONZEROS else "pdlp"
        brief = {"pdlp_iteration_limit": tuning.FIRST_ORDER_ITERATIONS, "kkt_tolerance": 1e-8}
        yield run(milp.within(implied), plain, method, presolve="off", **brief)
        yield run(milp, plain, "ipm", **INTERIOR, run_crossover="off", ipm_optimality_tolerance=1e-10)
    yield run(milp, plain, "simplex" if size <= tuning.SIMPLEX_NONZEROS else "ipm", ipm_iteration_limit=300)
    limit: dict[str, Any] = {"simplex_iteration_limit": tuning.CYCLING * sum(milp.A.shape) + 1000}
    yield run(milp, plain, **TIGHT, **limit)
    if size <= tuning.RETRIED_NONZEROS:
        by_ranges = Scaling.by_ranges(milp, box := ranges())
        yield run(milp, by_ranges, **TIGHT, **limit)
        yield run(milp, Scaling.balanced(milp), **TIGHT, **limit)
        yield run(milp, plain, "ipm", **INTERIOR, **limit)
        yield run(milp.within(box), by_ranges, presolve="off", **limit)


def least_violation(milp: Milp, clock: Clock) -> Claim:
    """Infeasibility, with multipliers for a solver that gave none: those of the least total violation of the rows."""
    scaling, slack, count = Scaling.of(milp), eye_array(milp.A.shape[0]), 2 * milp.A.shape[0]
    milp = scaling.apply(milp)
    elastic = replace(
        milp,
        A=hstack([milp.A, slack, -slack], format="csr"),
        c=np.r_[np.zeros_like(milp.c), np.ones(count)],
        col_lower=np.r_[milp.col_lower, np.zeros(count)],
        col_upper=np.r_[milp.col_upper, np.full(count, np.inf)],
        integrality=np.zeros(len(milp.c) + count, np.uint8),
    )
    duals = highs.solve(elastic, clock, solver="simplex").duals
    return Claim(Status.INFEASIBLE, np.inf, duals=None if duals is None else duals * scaling.rows)

"""Which of HiGHS's algorithms to run on an LP.

Relaxations are highly degenerate, which is slow for the simplex and harmless to the other methods. A safe bound needs
only multipliers, so an approximate method is good enough whenever its own multipliers bear its value out.
"""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from rlt.algebra.intervals import Interval
from rlt.solvers import highs
from rlt.solvers.clock import Clock
from rlt.solvers.milp import Milp, Outcome, Status
from rlt.solvers.safe import safe_bound

AGREEMENT = 3e-7  # relative: a safe bound this close to the LP's value is that value
SIMPLEX_NONZEROS = 5_000  # up to here the simplex is as fast as any
VERTEX_NONZEROS = 50_000  # up to here a vertex, which is more often an exact point, is worth its time
BRIEF_NONZEROS = 300_000  # the faster first-order solver cannot be interrupted, so it gets only brief runs
FIRST_ORDER_ITERATIONS = 2_000  # enough where the method suits; where it does not, this costs a fraction of the next

# For further tries, after a failure or an answer that its own multipliers do not bear out.
TIGHT = {"presolve": "off", "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-10}
SECOND_TRIES: list[dict[str, Any]] = [
    {"solver": "simplex", **TIGHT},
    {"solver": "ipm", "presolve": "off"},
    {"solver": "simplex", "simplex_strategy": 4, "presolve": "off"},
]


def solve_lp(milp: Milp, implied: Interval, clock: Clock, progress: highs.Progress) -> Outcome:
    """`implied` are column bounds that the rows imply."""
    if milp.A.nnz <= SIMPLEX_NONZEROS:
        return highs.solve(milp, clock, 0, progress, solver="simplex")
    if milp.A.nnz <= VERTEX_NONZEROS or not np.isfinite(implied).all():
        return highs.solve(milp, clock, 0, progress, solver="ipm")
    best = Outcome(clock.status, -math.inf)

    def report(*_: object) -> None:
        progress(best.bound, None)

    boxed = replace(milp, col_lower=implied[0], col_upper=implied[1])
    first_order: dict[str, Any] = {
        "solver": "hipdlp" if milp.A.nnz > BRIEF_NONZEROS else "pdlp",
        "pdlp_iteration_limit": FIRST_ORDER_ITERATIONS,
        "kkt_tolerance": 1e-8,
    }
    interior: dict[str, Any] = {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-10}
    for model, options in ((boxed, first_order), (milp, interior)):
        with suppress(highs.Failure):
            outcome = highs.solve(model, clock, 0, report, presolve="off", **options)
            proved = -math.inf if outcome.duals is None else safe_bound(milp, outcome.duals, implied).value
            if outcome.status == Status.OPTIMAL and proved >= outcome.bound - AGREEMENT * max(abs(proved), 1):
                return outcome
            best = Outcome(best.status, proved, duals=outcome.duals) if proved > best.bound else best
        if clock.expired:
            return replace(best, status=clock.status)
    outcome = highs.solve(milp, clock, 0, report, solver="ipm")
    return replace(best, status=outcome.status) if outcome.status == clock.status else outcome

"""Which of HiGHS's algorithms to run."""

from typing import Any

from rlt.solvers import highs
from rlt.solvers.clock import Clock
from rlt.solvers.milp import Milp, Outcome

INTERIOR_NONZEROS = 20_000  # from here on, the interior point method beats the simplex on relaxations

# For a second try, after a failure or an answer that its own multipliers do not bear out.
CAREFUL: dict[str, Any] = {
    "solver": "simplex",
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-10,
}


def solve_lp(milp: Milp, clock: Clock, progress: highs.Progress | None = None) -> Outcome:
    return highs.solve(milp, clock, 0, progress, solver="ipm" if milp.A.nnz > INTERIOR_NONZEROS else "simplex")

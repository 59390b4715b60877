"""Any solver that PuLP finds, and a linear model as a PuLP problem."""

from collections.abc import Sequence

import pulp

from rlt.formats.common.linear_model import LinearModel
from rlt.model.milp import Milp
from rlt.solvers.claim import Claim, Status
from rlt.solvers.pulp.problem import problem_of
from rlt.solvers.pulp.runs import find_solver, run


def to_pulp(milp: Milp, column_names: Sequence[str], row_names: Sequence[str], name: str) -> pulp.LpProblem:
    """The model, with names spelled as in an LP file. A range becomes two constraints."""
    return problem_of(LinearModel.of(milp, column_names, row_names).split(), name)[0]


def solve(milp: Milp, solver: str, time_limit: float, gap: float) -> Claim:
    """Minimise with the named solver. Solvers confuse infeasible with unbounded, which the gate tells apart."""
    try:
        return run(milp, find_solver(solver), time_limit, gap) or Claim(Status.STALLED)
    except KeyboardInterrupt:
        return Claim(Status.INTERRUPTED)

"""Any solver that PuLP finds, and a linear model as a PuLP problem."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pulp

from rlt.errors import RLTError
from rlt.formats.common.linear_model import LinearModel
from rlt.model.milp import Milp
from rlt.solvers.claim import Claim, Status
from rlt.solvers.pulp.problem import problem_of
from rlt.solvers.pulp.runs import Installed, find_solver, run

MIN_DESCENT = 1e-7  # of the largest cost, along a ray in the unit box: less is within a solver's tolerances


def to_pulp(milp: Milp, column_names: Sequence[str], row_names: Sequence[str], name: str) -> pulp.LpProblem:
    """The model, with names spelled as in an LP file. A range becomes two constraints."""
    return problem_of(LinearModel.of(milp, column_names, row_names).split(), name)[0]


def solve(milp: Milp, solver: str, time_limit: float | None, gap: float) -> Claim:
    """Minimise with the named solver."""
    installed = find_solver(solver)
    deadline = None if time_limit is None else time.monotonic() + time_limit
    try:
        outcome = run(milp, installed, deadline, gap)
        if outcome is None or outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            outcome = _diagnose(milp, installed, deadline, outcome)
    except KeyboardInterrupt:
        return Claim(Status.INTERRUPTED, -np.inf)
    if outcome is None:
        raise RLTError(f'the solver "{solver}" stopped without an answer. Try the default solver, highs.')
    return outcome


def _diagnose(milp: Milp, solver: Installed, deadline: float | None, claim: Claim | None) -> Claim | None:
    """Tell infeasible from unbounded, which solvers confuse: look for a point, and then for a ray of descent."""
    point = run(replace(milp, c=np.zeros_like(milp.c), offset=0.0), solver, deadline, 0)
    if point is None and milp.integrality.any():  # GLPK gives no verdict on a MILP whose LP has no point
        relaxed = _diagnose(replace(milp, integrality=np.zeros_like(milp.integrality)), solver, deadline, None)
        return relaxed if relaxed is not None and relaxed.status == Status.INFEASIBLE else None
    if point is None or point.status == Status.INFEASIBLE:
        return point
    ray = run(milp.directions(), solver, deadline, 0) if point.status == Status.OPTIMAL else point
    if ray is not None and ray.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        return Claim(ray.status, -np.inf)
    descends = (
        ray is not None and ray.status == Status.OPTIMAL and ray.bound < -MIN_DESCENT * np.abs(milp.c).max(initial=0)
    )
    if descends or (claim is not None and claim.status == Status.UNBOUNDED):
        return Claim(Status.UNBOUNDED, -np.inf)
    return None

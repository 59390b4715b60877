"""What a run has proved. PuLP 3 says "Optimal" for any run that ends with a point, so each solver is asked itself."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pulp

from rlt.model.statement import INFINITE_BOUND
from rlt.solvers.milp import Status

CBC_ABSOLUTE_ROUNDING, CBC_RELATIVE_ROUNDING = 5e-4, 5e-6  # its log has 3 decimals of a bound, or lately 6 digits
_OPTIMAL, _INFEASIBLE, _UNBOUNDED, _TIME_LIMIT, _INTERRUPTED = 1, -1, -2, -4, -10  # PuLP's codes; the last two are 4's
_GAP_LIMIT = -7
_NUMBER = r"(-?\d+\.?\d*(?:e[+-]?\d+)?)"


@dataclass(frozen=True)
class Verdict:
    status: Status | None  # None if the solver does not say, or says "infeasible or unbounded"
    bound: float = -math.inf
    has_point: bool = False


_NO_POINT = Verdict(Status.INFEASIBLE, math.inf)
_NO_BOUND = Verdict(Status.UNBOUNDED)


def of_pulp(problem: pulp.LpProblem, answer: Any, late: bool, gap: float) -> Verdict:
    """From PuLP's status alone. A run that used up its time is not believed, whatever it claims."""
    if isinstance(answer, int):
        code, has_point = answer, problem.sol_status > 0
        code = _TIME_LIMIT if problem.sol_status == pulp.LpSolutionIntegerFeasible else code
    else:
        code, has_point = int(answer.status), answer.has_solution
    if late or code in (_TIME_LIMIT, _INTERRUPTED):
        return Verdict(Status.INTERRUPTED if code == _INTERRUPTED else Status.TIME_LIMIT, has_point=has_point)
    if code in (_OPTIMAL, _GAP_LIMIT) and has_point:
        value = math.fsum(cost * (variable.varValue or 0) for variable, cost in problem.objective.items())
        return Verdict(Status.OPTIMAL, _less_gap(value, gap), has_point=True)
    return {_INFEASIBLE: _NO_POINT, _UNBOUNDED: _NO_BOUND}.get(code, Verdict(None))


def of_cbc(problem: pulp.LpProblem, answer: Any, late: bool, log: str, gap: float) -> Verdict:
    """From CBC's log, which has the bound, and more digits of the objective than its solution gives."""
    stopped = "Result - Stopped on time" in log
    verdict = of_pulp(problem, answer, late or stopped, 0)
    logged = _logged_bound(log)
    value = re.search(rf"^(?:Objective value:|Optimal objective)\s+{_NUMBER}", log, re.MULTILINE)
    if verdict.status == Status.TIME_LIMIT:  # stopped within an LP, it hands back an iterate and logs its objective
        searched = re.search(r"Partial search|Cbc0010I|Cbc0013I", log) is not None
        bound = logged if stopped and searched else -math.inf
        return Verdict(Status.TIME_LIMIT, bound, verdict.has_point and value is not None)
    if verdict.status != Status.OPTIMAL:
        return verdict
    best = float(value[1]) if value else verdict.bound
    within_gap = "gap tolerance" in log or "Exiting as integer gap" in log
    return replace(verdict, bound=min(best, max(logged, _less_gap(best, gap))) if within_gap else best)


def _logged_bound(log: str) -> float:
    match = re.search(rf"^Lower bound:\s+{_NUMBER}", log, re.MULTILINE)
    if match is None or abs(bound := float(match[1])) >= INFINITE_BOUND:
        return -math.inf
    return bound - max(CBC_ABSOLUTE_ROUNDING, CBC_RELATIVE_ROUNDING * abs(bound))


def of_scip(model: Any, integers: bool) -> Verdict:
    stops = {"optimal": Status.OPTIMAL, "gaplimit": Status.OPTIMAL, "timelimit": Status.TIME_LIMIT}
    status = (stops | {"userinterrupt": Status.INTERRUPTED}).get(model.getStatus())
    if status is None:
        return {"infeasible": _NO_POINT, "unbounded": _NO_BOUND}.get(model.getStatus(), Verdict(None))
    bound = model.getDualbound()
    return Verdict(status, -math.inf if model.isInfinity(abs(bound)) else bound, model.getNSols() > 0)


def of_highs(model: Any, integers: bool) -> Verdict:
    name, info = model.getModelStatus().name, model.getInfo()
    status = {"kOptimal": Status.OPTIMAL, "kTimeLimit": Status.TIME_LIMIT, "kInterrupt": Status.INTERRUPTED}.get(name)
    if status is None:
        return {"kInfeasible": _NO_POINT, "kUnbounded": _NO_BOUND}.get(name, Verdict(None))
    of_lp = info.objective_function_value if status == Status.OPTIMAL else -math.inf
    return Verdict(status, info.mip_dual_bound if integers else of_lp, info.primal_solution_status == 2)


IN_PROCESS: dict[str, Callable[[Any, bool], Verdict]] = {"SCIP_PY": of_scip, "HiGHS": of_highs}


def _less_gap(value: float, gap: float) -> float:
    """The least bound within a relative gap of a value, whichever of the two the gap is measured on."""
    return value - gap * abs(value) / (1 - gap) if gap < 1 else -math.inf

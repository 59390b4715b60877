"""What a run has proved. PuLP 3 says "Optimal" for any run that ends with a point, so each solver is asked itself."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pulp

from rlt.model.statement import INFINITE_BOUND
from rlt.solvers.claim import Status

CBC_ROUNDING = 5e-6  # relative; its log gives a bound to six digits
CBC_TRUSTED_SHARE = 0.9  # of the time limit; what it logs later may follow an interrupted LP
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


def of_cbc(problem: pulp.LpProblem, answer: Any, late: bool, log: str, gap: float, seconds: float | None) -> Verdict:
    """From CBC's log, which has bounds, and more digits of the objective than its solution gives."""
    verdict = of_pulp(problem, answer, late or "Result - Stopped on time" in log, 0)
    value = re.search(rf"^(?:Objective value:|Optimal objective)\s+{_NUMBER}", log, re.MULTILINE)
    best = float(value[1]) if value else math.inf
    logged = min(best, _logged_bound(log, seconds))
    if verdict.status == Status.TIME_LIMIT:  # without an incumbent it hands back an iterate of the LP
        return Verdict(Status.TIME_LIMIT, logged, verdict.has_point and value is not None)
    if verdict.status != Status.OPTIMAL:
        return verdict
    best = best if value else verdict.bound
    within_gap = "gap tolerance" in log or "Exiting as integer gap" in log
    return replace(verdict, bound=max(logged, _less_gap(best, gap)) if within_gap else best)


def _logged_bound(log: str, seconds: float | None) -> float:
    """The last bound that CBC logged in good time. Its final "Lower bound" can come from an LP that was cut short."""
    limit = math.inf if seconds is None else CBC_TRUSTED_SHARE * seconds
    pattern = rf"^(?:Continuous objective value is|Cbc0010I .* best possible) {_NUMBER} (?:- |\(){_NUMBER} seconds"
    bounds = [float(bound) for bound, time in re.findall(pattern, log, re.MULTILINE) if float(time) < limit]
    if not bounds or abs(bounds[-1]) >= INFINITE_BOUND or not re.search("^Cbc00(1[0-3]|38)I", log, re.MULTILINE):
        return -math.inf  # the search never began, so its first LP may be unfinished
    return bounds[-1] - CBC_ROUNDING * abs(bounds[-1])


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

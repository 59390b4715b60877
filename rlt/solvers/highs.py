"""HiGHS, in process."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from rlt.solvers.clock import Clock
from rlt.solvers.milp import Milp, Outcome, Status

Progress = Callable[[float, float | None], None]  # the bound, and the best solution's value
Model = highspy.HighsModelStatus
ROWWISE, MINIMIZE, FEASIBLE = 2, 1, 2
NEARLY = 1e-6  # an LP solution that only just misses HiGHS's tolerances is kept; its multipliers are checked anyway

OPTIONS = {
    "output_flag": False,
    "small_matrix_value": 1e-12,  # the least allowed: HiGHS drops smaller coefficients
    "large_matrix_value": 1e300,
    "infinite_cost": 1e300,
    "mip_improving_solution_save": True,
}


class Failure(Exception):
    """HiGHS gave no answer."""


def instance(**options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in (OPTIONS | options).items():
        highs.setOptionValue(name, value)
    return highs


def load(milp: Milp, highs: Any) -> Any:
    """Give an instance a minimisation, in place of what it held."""
    rows, columns = milp.A.shape
    shape = (columns, rows, milp.A.nnz, ROWWISE, MINIMIZE, milp.offset)
    sides = (milp.c, milp.col_lower, milp.col_upper, milp.row_lower, milp.row_upper)
    if highs.passModel(*shape, *sides, milp.A.indptr, milp.A.indices, milp.A.data, milp.integrality).name == "kError":
        raise Failure("it refused the model's numbers")
    return highs


def solve(
    milp: Milp,
    clock: Clock,
    gap: float = 0.0,
    progress: Progress | None = None,
    **options: Any,
) -> Outcome:
    if milp.A.shape[1] == 0:
        if (milp.row_lower > 0).any() or (milp.row_upper < 0).any():
            return Outcome(Status.INFEASIBLE, math.inf)
        return Outcome(Status.OPTIMAL, milp.offset, np.zeros(0), np.zeros(milp.A.shape[0]))
    highs = load(milp, instance(**{"mip_rel_gap": gap, "mip_abs_gap": min(gap, 1e-6)} | options))
    integer = bool(milp.integrality.any())
    watch(highs, clock, progress)
    model = run(highs, clock)
    if model == Model.kUnboundedOrInfeasible or (model == Model.kUnbounded and integer):
        feasibility = (
            solve(replace(milp, c=np.zeros_like(milp.c)), clock)
            if milp.c.any()
            else Outcome(Status.INFEASIBLE, math.inf)
        )
        status = Status.UNBOUNDED if feasibility.status == Status.OPTIMAL else feasibility.status
        return Outcome(status, math.inf if status == Status.INFEASIBLE else -math.inf)
    return outcome(highs, clock, integer)


def watch(highs: Any, clock: Clock, progress: Progress | None = None) -> None:
    """Let Ctrl-C stop a run. Python handles a signal only while one of these callbacks runs."""

    def check(event: Any) -> None:
        if clock.expired:
            event.interrupt()

    def tick(event: Any) -> None:
        check(event)
        if progress is not None:
            progress(-math.inf, None)

    def report(event: Any) -> None:
        check(event)
        if progress is not None:
            value = event.data_out.mip_primal_bound
            progress(event.data_out.mip_dual_bound, value if math.isfinite(value) else None)

    highs.cbSimplexInterrupt.subscribe(check)
    highs.cbIpmInterrupt.subscribe(tick)
    highs.cbPdlpInterrupt.subscribe(tick)
    highs.cbMipInterrupt.subscribe(report)


def run(highs: Any, clock: Clock) -> Any:
    highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
    highs.run()
    return highs.getModelStatus()


def outcome(highs: Any, clock: Clock, integer: bool = False) -> Outcome:
    model = highs.getModelStatus()
    if model == Model.kInfeasible:
        has_ray = not integer and highs.getDualRayExist()[1]
        return Outcome(Status.INFEASIBLE, math.inf, duals=np.asarray(highs.getDualRay()[2]) if has_ray else None)
    if model == Model.kUnbounded:
        return Outcome(Status.UNBOUNDED, -math.inf)
    info, solution, optimal = highs.getInfo(), highs.getSolution(), model == Model.kOptimal
    if model == Model.kUnknown and not integer and solution.value_valid and solution.dual_valid:
        optimal = max(info.max_primal_infeasibility, info.primal_dual_objective_error) <= NEARLY
    if not optimal and model not in (Model.kTimeLimit, Model.kInterrupt, Model.kIterationLimit, Model.kSolutionLimit):
        raise Failure(f"it stopped with the status {highs.modelStatusToString(model)!r}")
    y = np.array(solution.col_value) if optimal or info.primal_solution_status == FEASIBLE else None
    duals = np.array(solution.row_dual) if len(solution.row_dual) == highs.getNumRow() and not integer else None
    bound = info.mip_dual_bound if integer else info.objective_function_value if optimal else -math.inf
    if integer and not optimal and (info.mip_node_count < 0 or not bound < math.inf):
        bound = -math.inf
    earlier = tuple(np.array(saved.col_value) for saved in highs.getSavedMipSolutions()[-2:-8:-1]) if integer else ()
    return Outcome(Status.OPTIMAL if optimal else clock.status, bound, y, duals, earlier)

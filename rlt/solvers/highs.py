"""HiGHS, in process and on one thread."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from rlt.model.milp import Milp
from rlt.solvers.claim import Claim, Status
from rlt.solvers.clock import Clock
from rlt.solvers.tuning import NEARLY, REPORT_SECONDS

Progress = Callable[[Claim], None]  # what it would claim if it stopped now
Model = highspy.HighsModelStatus
ROWWISE, MINIMIZE, FEASIBLE = 2, 1, 2
PRIMAL, DUAL = 4, 1  # simplex strategies
DEVEX, STEEPEST_EDGE = 1, 2  # steepest edge is set up anew at each load, which pays only over many iterations

OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "small_matrix_value": 1e-12,  # the least allowed: HiGHS drops smaller coefficients, and the gate does not
    "large_matrix_value": 1e300,
    "infinite_cost": 1e300,
    "infinite_bound": 1e300,
    "mip_improving_solution_save": True,
}

if hasattr(os, "register_at_fork"):  # a child would wait for ever on threads that other users of HiGHS have started
    os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


class Highs:
    """One model, which can be changed and solved again from its last basis."""

    def __init__(self, **options: Any) -> None:
        self._highs, self._refused, self._watched = highspy.Highs(), False, False
        self.set(**OPTIONS | options)

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def load(self, milp: Milp, basis: Any = None) -> "Highs":
        (rows, columns), A = milp.A.shape, milp.A
        shape = (columns, rows, A.nnz, ROWWISE, MINIMIZE, milp.offset)
        sides = (milp.c, milp.col_lower, milp.col_upper, milp.row_lower, milp.row_upper)
        status = self._highs.passModel(*shape, *sides, A.indptr, A.indices, A.data, milp.integrality)
        self._refused = status.name == "kError"
        if basis is not None and not self._refused:
            self._highs.setBasis(basis)
        return self

    def add_rows(self, rows: Any, lower: NDArray, upper: NDArray) -> None:
        status = self._highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
        self._refused |= status.name == "kError"

    def delete_rows(self, rows: NDArray) -> None:
        self._highs.deleteRows(len(rows), rows)

    def set_bounds(self, columns: NDArray, lower: NDArray, upper: NDArray) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_costs(self, c: NDArray) -> None:
        self._highs.changeColsCost(len(c), np.arange(len(c)), c)

    def start_from(self, y: NDArray) -> None:
        self._highs.setSolution(len(y), np.arange(len(y), dtype=np.int32), y)

    def forget(self) -> None:
        """The next solve starts from nothing."""
        self._highs.clearSolver()

    @property
    def basis(self) -> Any:
        return self._highs.getBasis()

    @basis.setter
    def basis(self, basis: Any) -> None:
        self._highs.setBasis(basis)

    @property
    def iterations(self) -> int:
        status, count = self._highs.getInfoValue("simplex_iteration_count")
        return max(count, 0) if status == highspy.HighsStatus.kOk else 0  # after a failure it is any number

    def watch(self, clock: Clock, progress: Progress | None = None, fruitless: float = math.inf) -> None:
        """Let Ctrl-C stop a run: Python handles a signal only while one of these callbacks runs.

        A MILP also stops after `fruitless` nodes without a solution.
        """
        if self._watched:
            return
        self._watched, latest = True, Claim(Status.TIME_LIMIT)
        told: tuple[float, Any] = -math.inf, None  # when progress was last reported, and with which solution

        def check(event: Any) -> None:
            if clock.expired:
                event.interrupt()

        def tick(event: Any) -> None:
            nonlocal told
            check(event)
            if progress is not None and (latest.y is not told[1] or time.monotonic() > told[0] + REPORT_SECONDS):
                told = time.monotonic(), latest.y
                progress(latest)

        def searching(event: Any) -> None:
            nonlocal latest
            latest = replace(latest, bound=event.data_out.mip_dual_bound)
            if latest.y is None and event.data_out.mip_node_count > fruitless:
                event.interrupt()
            tick(event)

        def improved(event: Any) -> None:
            nonlocal latest
            latest = replace(latest, y=np.array(event.data_out.mip_solution))

        self._highs.cbSimplexInterrupt.subscribe(check)
        self._highs.cbIpmInterrupt.subscribe(tick)
        self._highs.cbPdlpInterrupt.subscribe(tick)
        self._highs.cbMipInterrupt.subscribe(searching)
        self._highs.cbMipImprovingSolution.subscribe(improved)

    def solve(self, clock: Clock, integer: bool = False) -> Claim:
        """Unbounded here means unbounded or infeasible."""
        if self._refused:
            return Claim(Status.STALLED)
        highs, model = self._highs, self._run(clock)
        if model == Model.kInfeasible:
            has_ray = not integer and highs.getDualRayExist()[1]
            return Claim(Status.INFEASIBLE, math.inf, duals=np.asarray(highs.getDualRay()[2]) if has_ray else None)
        if model in (Model.kUnbounded, Model.kUnboundedOrInfeasible):
            return Claim(Status.UNBOUNDED)
        solution, optimal = highs.getSolution(), model == Model.kOptimal
        if model == Model.kUnknown and not integer and solution.value_valid and solution.dual_valid:
            info = highs.getInfo()
            optimal = max(info.max_primal_infeasibility, info.primal_dual_objective_error) <= NEARLY
        is_late = clock.expired or model == Model.kTimeLimit
        status = Status.OPTIMAL if optimal else clock.status if is_late else Status.STALLED
        if integer:
            info, stopped = highs.getInfo(), model in (Model.kTimeLimit, Model.kInterrupt, Model.kSolutionLimit)
            has_bound = optimal or (stopped and info.mip_node_count >= 0 and info.mip_dual_bound < math.inf)
            y = np.array(solution.col_value) if info.primal_solution_status == FEASIBLE else None
            earlier = tuple(np.array(saved.col_value) for saved in highs.getSavedMipSolutions()[-2:-8:-1])
            return Claim(status, info.mip_dual_bound if has_bound else -math.inf, y, None, earlier)
        duals = np.array(solution.row_dual)
        value = highs.getObjectiveValue() if optimal or model == Model.kObjectiveBound else -math.inf
        y = np.array(solution.col_value) if optimal else None
        return Claim(status, value, y, duals if len(duals) == highs.getNumRow() else None)

    def _run(self, clock: Clock) -> Any:
        highs = self._highs
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.left)
        if highs.run().name == "kError" and highs.getModelStatus() == Model.kNotset:
            highs.resetGlobalScheduler(True)  # another user of HiGHS has started it with more threads
            highs.run()
        return highs.getModelStatus()


def solve(
    milp: Milp,
    clock: Clock,
    progress: Progress | None = None,
    fruitless: float = math.inf,
    start: NDArray | None = None,
    **options: Any,
) -> Claim:
    if milp.A.shape[1] == 0:
        missed = 1.0 * (milp.row_lower > 0) - (milp.row_upper < 0)
        if missed.any():
            return Claim(Status.INFEASIBLE, math.inf, duals=missed)
        return Claim(Status.OPTIMAL, milp.offset, np.zeros(0), missed)
    if clock.expired:
        return Claim(clock.status)
    highs = Highs(**options).load(milp)
    highs.watch(clock, progress, fruitless)
    if start is not None:
        highs.start_from(start)
    return highs.solve(clock, bool(milp.integrality.any()))


def packed(basis: Any) -> tuple[bytes, bytes]:
    """A basis that can be sent to another process."""
    return bytes(map(int, basis.col_status)), bytes(map(int, basis.row_status))


def unpacked(codes: tuple[bytes, bytes]) -> Any:
    basis, statuses = highspy.HighsBasis(), [highspy.HighsBasisStatus(code) for code in range(5)]
    basis.col_status, basis.row_status = ([statuses[code] for code in part] for part in codes)
    basis.valid, basis.alien = True, False
    return basis

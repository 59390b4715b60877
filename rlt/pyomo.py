"""Importing this module makes Pyomo's `SolverFactory("rlt")` solve in the same process."""

import math
import time
from collections.abc import Mapping
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.core import SymbolMap, maximize, minimize
from pyomo.opt import Solution, SolutionStatus, SolverFactory, SolverResults, SolverStatus, TerminationCondition

import rlt
from rlt.api.program import program_of
from rlt.api.solver_calls import solve_options, summary
from rlt.formats.pyomo.reader import read_pyomo
from rlt.model.statement import Statement

__all__: list[str] = []

_STATUSES = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "interrupted": (SolverStatus.aborted, TerminationCondition.userInterrupt),
    "stalled": (SolverStatus.warning, TerminationCondition.other),
}
# What Pyomo's solvers accept about files, logs and starting points. None of it changes an answer here.
_IGNORED = {"keepfiles", "symbolic_solver_labels", "logfile", "warmstart", "report_timing", "suffixes", "solver_io"}


@SolverFactory.register("rlt", doc="Global optimisation of polynomial programs by RLT")
class _Solver:
    name = "rlt"

    def __init__(self, options: Mapping[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**(options or {}))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is no licence or process to give back."""

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in rlt.__version__.split(".")[:3])

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        options: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> SolverResults:
        """Solve to global optimality, and put the best point into the model's variables."""
        given = [*self.options.items(), *(options or {}).items()]
        settings = solve_options(given + [pair for pair in keywords.items() if pair[0] not in _IGNORED])
        start = time.monotonic()
        statement, variables = read_pyomo(model)
        result = rlt.solve(program_of(statement), **settings)
        results = _results(statement, result, time.monotonic() - start)
        if tee:
            print(results.solver.message)
        if result.point is not None:
            _attach_point(results, statement, variables, result.point, result.status)
            if load_solutions:
                model.solutions.load_from(results)
                results.solution.clear()
        return results


def _results(statement: Statement, result: rlt.Solution, seconds: float) -> SolverResults:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.name, solver.message, solver.wallclock_time = "rlt", summary(result), seconds
    solver.status, solver.termination_condition = _STATUSES[result.status]
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = result.nodes
    problem.name, problem.number_of_objectives = statement.name, 1
    problem.number_of_variables, problem.number_of_constraints = len(statement.given), len(statement.stated)
    problem.sense, worst = (minimize, math.inf) if statement.sense == "minimize" else (maximize, -math.inf)
    pair = result.bound, worst if result.objective is None else result.objective
    problem.lower_bound, problem.upper_bound = pair if statement.sense == "minimize" else pair[::-1]
    return results


def _attach_point(
    results: SolverResults, statement: Statement, variables: list[Any], point: Mapping[str, float], status: str
) -> None:
    """In the form that `model.solutions.load_from` takes."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if status == "optimal" else SolutionStatus.feasible
    for ours, theirs in zip(statement.given, variables, strict=True):
        symbols.addSymbol(theirs, ours.name)
        solution.variable[ours.name] = {"Value": point[ours.name]}
    solution._cuid = False
    results.solution.insert(solution)
    results._smap = symbols

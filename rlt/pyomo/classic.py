"""The solver of `pyomo.environ.SolverFactory`."""

import logging
import math
import sys
from typing import Any

from pyomo.core import Constraint, Objective, Suffix, SymbolMap, maximize, minimize
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.kernel.block import IBlock
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from rlt.api.solver_calls import solve_options, summary
from rlt.errors import RLTError
from rlt.formats.pyomo.reader import components
from rlt.io.files import writable, write_text
from rlt.pyomo.solving import VERSION, Solved, solve

_STATUSES = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "interrupted": (SolverStatus.aborted, TerminationCondition.userInterrupt),
    "stalled": (SolverStatus.warning, TerminationCondition.other),
}
# What Pyomo's plugins accept about the files that they write. There are none here.
_ABOUT_FILES = {"keepfiles", "symbolic_solver_labels", "solver_io", "solnfile", "io_options", "file_determinism"}
_ABOUT_FILES |= {"skip_trivial_constraints", "output_fixed_variable_bounds", "export_nonlinear_variables"}
_ABOUT_FILES |= {"export_defined_variables", "warmstart_file", "labeler", "row_order", "column_order", "save_results"}
_ABOUT_FILES |= {"available", "select"}


class Classic(OptSolver):
    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "rlt"} | keywords)
        self._version = VERSION
        for capability in ("linear", "integer", "quadratic_objective", "quadratic_constraint"):
            self._capabilities[capability] = True

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        options: Any = None,
        options_string: str = "",
        logfile: Any = None,
        warmstart: bool = False,
        report_timing: bool = False,
        suffixes: Any = None,
        **keywords: Any,
    ) -> SolverResults:
        """Solve to global optimality, and put the best point into the model's variables."""
        try:
            given = [*self.options.items(), *(options or {}).items()]
            given += self._options_string_to_dict(options_string).items()
        except ValueError as error:
            raise RLTError(f"{error}.") from None
        settings = solve_options(given + [pair for pair in keywords.items() if pair[0] not in _ABOUT_FILES])
        log = None if logfile is None else writable(logfile)
        solved = solve(model, settings, [sys.stdout] * bool(tee), bool(warmstart))
        if log is not None:
            write_text(log, solved.log)
        if report_timing:
            for seconds, stage in zip(solved.seconds, ("presolve", "solver"), strict=True):
                print(f"      {seconds:6.2f} seconds required for {stage}")
        if suffixes or any(suffix.import_enabled() for suffix in components(model, Suffix)):
            logging.getLogger("pyomo.solvers").warning("rlt gives no duals or reduced costs, so suffixes stay empty.")
        results = _results(solved)
        if not isinstance(model, IBlock) and not hasattr(model, "solutions"):
            model.solutions = ModelSolutions(model)  # on a block, as Pyomo's writers do
        if solved.solution.point is not None:
            _attach_point(results, model, solved, load_solutions)
        return results


def _results(solved: Solved) -> SolverResults:
    results, statement, found = SolverResults(), solved.statement, solved.solution
    solver, problem, nodes = results.solver, results.problem, results.solver.statistics.branch_and_bound
    solver.name, solver.wallclock_time, solver.time = "rlt", sum(solved.seconds), sum(solved.seconds)
    solver.message = solver.termination_message = summary(found)
    solver.status, solver.termination_condition = _STATUSES[found.status]
    nodes.number_of_bounded_subproblems = nodes.number_of_created_subproblems = found.nodes
    problem.name, problem.number_of_objectives = statement.name, 1
    problem.number_of_variables, problem.number_of_constraints = len(statement.given), len(statement.stated)
    integers = [variable for variable in statement.given if variable.integer]
    problem.number_of_integer_variables = len(integers)
    problem.number_of_binary_variables = sum(variable.box == (0, 1) for variable in integers)
    problem.number_of_continuous_variables = len(statement.given) - len(integers)
    problem.sense, worst = (minimize, math.inf) if statement.sense == "minimize" else (maximize, -math.inf)
    pair = found.bound, worst if found.objective is None else found.objective
    problem.lower_bound, problem.upper_bound = pair if statement.sense == "minimize" else pair[::-1]
    return results


def _attach_point(results: SolverResults, model: Any, solved: Solved, load: bool) -> None:
    """In the form that `model.solutions.load_from` takes, or a kernel block's `load_solution`."""
    solution, symbols, found = Solution(), SymbolMap(), solved.solution
    solution.status = SolutionStatus.optimal if found.status == "optimal" else SolutionStatus.feasible
    solution.gap, solution._cuid = abs((found.objective or 0) - found.bound), False
    for ours, (theirs, value) in zip(solved.statement.given, solved.values, strict=True):
        symbols.addSymbol(theirs, ours.name)
        solution.variable[ours.name] = {"Value": value}
    rows = (row for row in components(model, Constraint) if row.has_lb() or row.has_ub())
    symbols.addSymbols((row, f"constraint {number}") for number, row in enumerate(rows))
    for objective in components(model, Objective):
        if objective.name not in symbols.bySymbol:
            symbols.addSymbol(objective, objective.name)
            solution.objective[objective.name] = {"Value": found.objective}
    results.solution.insert(solution)
    if isinstance(model, IBlock):
        solution.symbol_map, solution.default_variable_value = symbols, None
        if load:
            model.load_solution(solution)
        return
    results._smap = symbols
    if load:
        model.solutions.load_from(results)
        results.solution.clear()

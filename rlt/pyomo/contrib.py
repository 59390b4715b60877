"""The solver of `pyomo.contrib.solver`."""

import datetime
import math
from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.config import Bool, ConfigValue
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core import Objective
from pyomo.core.staleflag import StaleFlagManager

from rlt.api.solver_calls import solve_options
from rlt.formats.pyomo.reader import components
from rlt.pyomo.solving import VERSION, Solved, solve

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "time_limit": TerminationCondition.maxTimeLimit,
    "interrupted": TerminationCondition.interrupted,
    "stalled": TerminationCondition.minStepLength,
}


class Contrib(SolverBase):
    CONFIG = BranchAndBoundConfig()
    CONFIG.declare(
        "warmstart_discrete_vars", ConfigValue(False, Bool, "Start from the values that the variables have.")
    )

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(self, model: Any, **keywords: Any) -> Results:
        config, start = self.config(value=keywords, preserve_implicit=True), datetime.datetime.now(datetime.UTC)
        given = [("gap", config.rel_gap), ("time_limit", config.time_limit), ("workers", config.threads or None)]
        options, timer = solve_options([*given, *config.solver_options.items()]), config.timer or HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        timer.start("solve")
        try:
            solved = solve(model, options, config.tee, config.warmstart_discrete_vars)
        finally:
            timer.stop("solve")
        results, found = Results(), solved.solution
        results.solver_name, results.solver_version, results.solver_config = self.name, VERSION, config
        results.solver_log, results.solution_loader = solved.log, _Loader(model, solved)
        results.termination_condition, results.extra_info.nodes = _CONDITIONS[found.status], found.nodes
        if found.point is not None:
            results.solution_status = SolutionStatus.optimal if found.status == "optimal" else SolutionStatus.feasible
        if any(True for _ in components(model, Objective)):
            results.incumbent_objective = found.objective
            results.objective_bound = None if found.status == "infeasible" and math.isinf(found.bound) else found.bound
        timing = results.timing_info
        timing.start_timestamp, timing.wall_time, timing.timer = start, sum(solved.seconds), timer
        if config.raise_exception_on_nonoptimal_result and found.status != "optimal":
            raise util.NoOptimalSolutionError
        if config.load_solutions:
            if found.point is None:
                raise util.NoFeasibleSolutionError
            results.solution_loader.load_solution()
        return results


class _Loader(SolutionLoader):
    def __init__(self, model: Any, solved: Solved) -> None:
        self._pyomo_model = model
        self._values = None if solved.solution.point is None else ComponentMap(solved.values)

    def get_number_of_solutions(self) -> int:
        return int(self._values is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        if (values := self._values) is None:
            raise util.NoSolutionError
        return ComponentMap((v, values[v]) for v in (values if vars_to_load is None else vars_to_load) if v in values)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        raise util.NoDualsError

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> ComponentMap:
        raise util.NoReducedCostsError

    def load_import_suffixes(self) -> None:
        """There are no values for them."""
        self._collect_and_clear_import_suffixes()

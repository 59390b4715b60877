"""From a program to its global optimum."""

import math
import numbers
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace

from threadpoolctl import threadpool_limits

from rlt.errors import RLTError
from rlt.model.program import Program, program_of
from rlt.relaxation.relax import require_program
from rlt.search import executors, verdict
from rlt.search.entry import enter
from rlt.search.enumeration import best_assignment, enumeration_cost
from rlt.search.handoff import exact_form, solve_as_milp
from rlt.search.incumbent import Incumbent, gap_floor
from rlt.search.nodes import ROOT_ENUMERATION, Node, Processor
from rlt.search.parallel import Coordinator
from rlt.search.presolve import Infeasible, presolve
from rlt.search.solution import Solution
from rlt.search.tree import Frontier, explore
from rlt.solvers.clock import Clock, non_negative, running

Progress = Callable[[float, float | None, int], None]  # the bound, the best objective, and the nodes so far
Report = Callable[[float, int], None]

ALONE = 3e5  # work done before workers are called on: a search shorter than their start does not need them
MOST_WORKERS = 4096


def solve(
    program: Program,
    gap: float = 1e-4,
    time_limit: float | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    *,
    progress: Progress | None = None,
) -> Solution:
    """Search by branch and bound until the best point is proved within a relative `gap` of the optimum.

    At the time limit, or at Ctrl-C, the solution holds the best point and bound so far. `workers` processes search in
    parallel; with an `executor`, its workers do. `progress(bound, objective, nodes)` is called as the search goes.
    """
    require_program(program)
    gap, workers = non_negative("gap", gap), _checked_workers(workers, executor)
    with running(time_limit) as clock, threadpool_limits(1):
        return _solve(program, gap, clock, workers, executor, progress)


def _solve(
    program: Program, gap: float, clock: Clock, workers: int, executor: Executor | None, progress: Progress | None
) -> Solution:
    problem = program._problem
    try:
        if problem.contradiction:
            raise Infeasible
        incumbent = Incumbent(problem, presolve(enter(program), clock), min(gap, 1.0), gap_floor(problem))
    except Infeasible:
        return verdict.infeasible(program, 0)

    def report(bound: float, nodes: int) -> None:
        if progress is not None:
            best, sign = incumbent.objective, problem.sign
            bound = min(bound, best, processor.leftover.closed, processor.leftover.stuck)
            progress(sign * bound, sign * best if best < math.inf else None, nodes)

    processor = Processor(incumbent, clock)
    frontier = Frontier([_root(processor, report)])
    nodes = _search(frontier, processor, workers, executor, report)
    if processor.leftover.has_ray and incumbent.point is None and program._statement.objective:
        feasibility = _solve(program_of(replace(program._statement, objective={})), gap, clock, 1, None, None)
        return verdict.of_ray(program, feasibility, processor, nodes)
    if incumbent.point is not None and not clock.expired and not incumbent.problem.integer.all():
        processor.heuristics.polish(incumbent.point, incumbent.problem.lower, incumbent.problem.upper)
    return verdict.of_search(program, processor, frontier.bound, nodes)


def _root(processor: Processor, report: Report) -> Node:
    problem = processor.problem
    bound = processor.propagator.least_objective(problem.lower, problem.upper)
    if processor.clock.expired or enumeration_cost(problem, problem.lower, problem.upper) <= ROOT_ENUMERATION:
        return Node(bound, problem.lower, problem.upper)
    if (settled := best_assignment(problem)) is not None:
        if settled[1] is not None:
            processor.incumbent.offer(settled[1])
        return Node(settled[0], problem.lower, problem.upper)
    if problem.nonlinear.any():
        processor.heuristics.begin()
    if not processor.clock.expired and (exact := exact_form(problem)) is not None:
        bound = max(bound, solve_as_milp(exact, processor.heuristics, lambda proved: report(max(bound, proved), 0)))
    return Node(bound, problem.lower, problem.upper)


def _search(frontier: Frontier, processor: Processor, workers: int, executor: Executor | None, report: Report) -> int:
    alone = workers == 1 and executor is None

    def go_on(nodes: int) -> bool:
        report(frontier.bound, nodes)
        return alone or processor.experience.work < ALONE or len(frontier) < 2

    nodes = explore(frontier, processor, go_on)
    if alone or processor.clock.expired or frontier.bound >= processor.incumbent.cutoff:
        return nodes
    with executors.processes(workers) if executor is None else nullcontext(lambda: executor) as pool:
        return nodes + Coordinator(processor, frontier, pool, workers).run(
            lambda bound, more: report(bound, nodes + more)
        )


def _checked_workers(workers: object, executor: object) -> int:
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral) or not 1 <= int(workers) <= MOST_WORKERS:
        raise RLTError(f"workers must be a whole number from 1 to {MOST_WORKERS}, not {workers!r}.")
    if executor is None:
        return int(workers)
    if not isinstance(executor, Executor):
        raise RLTError("executor must be a concurrent.futures.Executor. A Dask client gives one by get_executor().")
    return int(workers) if int(workers) > 1 else executors.capacity(executor)

"""From a program to its global optimum."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from rlt.algebra.text import listing
from rlt.model.program import Program
from rlt.relaxation.relax import require_program
from rlt.search.entry import enter
from rlt.search.handoff import solve_as_milp, suits_a_milp
from rlt.search.incumbent import Incumbent, gap_floor
from rlt.search.enumeration import enumeration_cost
from rlt.search.nodes import ROOT_ENUMERATION, Leftover, Node, Processor
from rlt.search.presolve import Infeasible, presolve
from rlt.search.solution import Solution
from rlt.search.tree import Frontier, explore
from rlt.solvers.clock import Clock, non_negative, running
from rlt.solvers.milp import Status

Progress = Callable[[float, float | None, int], None]  # the bound, the best objective, and the nodes so far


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

    At the time limit, or at Ctrl-C, the solution holds the best point and bound so far.
    """
    require_program(program)
    gap, sign = non_negative("gap", gap), program._problem.sign
    with running(time_limit) as clock, threadpool_limits(1):
        try:
            if program._problem.contradiction:
                raise Infeasible
            incumbent = Incumbent(program._problem, presolve(enter(program), clock), gap, gap_floor(program._problem))
        except Infeasible:
            return _infeasible(program, 0)

        def report(bound: float, nodes: int) -> None:
            if progress is not None:
                objective = incumbent.objective
                progress(sign * min(bound, objective), sign * objective if objective < math.inf else None, nodes)

        bound, nodes, leftover = _search(incumbent, clock, report)
    return _solution(program, incumbent, bound, nodes, leftover, clock)


def _search(incumbent: Incumbent, clock: Clock, report: Callable[[float, int], None]) -> tuple[float, int, Leftover]:
    problem = incumbent.problem
    processor = Processor(incumbent, clock)
    root = Node(-math.inf, problem.lower, problem.upper)
    if enumeration_cost(problem, problem.lower, problem.upper) > ROOT_ENUMERATION:
        processor.heuristics.begin()
        if suits_a_milp(problem):
            outcome = solve_as_milp(processor.heuristics, lambda bound: report(bound, 0))
            root = replace(root, bound=outcome.bound)
    frontier = Frontier([root])

    def go_on(nodes: int) -> bool:
        report(min(frontier.bound, processor.leftover.stuck), nodes)
        return True

    nodes = explore(frontier, processor, go_on)
    leftover = processor.leftover
    import os

    if os.environ.get("V"):
        print(
            "work",
            processor.bounder.work,
            "obbt",
            processor.tightening_work,
            "heur",
            processor.heuristics.work,
            processor.bounder.stats,
        )
    return min(frontier.bound, leftover.closed, leftover.stuck), nodes, leftover


def _infeasible(program: Program, nodes: int) -> Solution:
    message = program._problem.contradiction or "no point satisfies the constraints."
    bound = program._problem.sign * math.inf
    return Solution(
        status=Status.INFEASIBLE,
        sense=program.sense,
        objective=None,
        bound=bound,
        gap=math.inf,
        point=None,
        nodes=nodes,
        message=message,
    )


def _solution(
    program: Program, incumbent: Incumbent, bound: float, nodes: int, leftover: Leftover, clock: Clock
) -> Solution:
    sign, objective, found = program._problem.sign, incumbent.objective, incumbent.point is not None
    bound, message = min(bound, objective), ""
    if bound == math.inf:
        return _infeasible(program, nodes)
    if bound >= incumbent.cutoff:
        status = Status.OPTIMAL
    elif clock.expired:
        status = clock.status
    elif leftover.unbounded:
        names = listing([incumbent.problem.names[variable] for variable in sorted(leftover.unbounded)])
        status, message = Status.UNBOUNDED, f"no optimum can be proved without bounds on {names}."
    else:
        status, message = (
            Status.STALLED,
            "floating point cannot close the gap any further. Rescale the program, or allow a wider gap.",
        )
    return Solution(
        status=status,
        sense=program.sense,
        objective=sign * objective + 0.0 if found else None,
        bound=sign * float(bound) + 0.0,
        gap=float(objective - bound) / max(abs(objective), incumbent.floor) if found else math.inf,
        point=None if incumbent.point is None else program._point(incumbent.recovered(incumbent.point)),
        nodes=nodes,
        message=message,
    )

"""The proof of a global optimum: a branching tree with a dual solution at each leaf."""

import math
import os
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

import rlt
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.text import listing
from rlt.certificate.exact import Extended, TooCostly
from rlt.certificate.model import model_of
from rlt.certificate.narrowing import Narrower
from rlt.certificate.numerals import float_below, rational
from rlt.certificate.search import Search
from rlt.certificate.tree import Tree
from rlt.certificate.writing import TOO_COSTLY, check_destination, not_written, written
from rlt.model.problem import Problem, problem_of
from rlt.model.program import Program
from rlt.search.incumbent import Incumbent, gap_floor
from rlt.search.reduced import Reduced
from rlt.search.solution import Solution
from rlt.solvers.clock import Clock, running
from rlt.solvers.milp import Status

Progress = Callable[[float, float | None, int], None]

SCOUTING_SHARE, SCOUTING_SECONDS = 0.2, 20.0  # the most time for the ordinary search, which only supplies a point


def solve_with_certificate(
    program: Program, path: str | os.PathLike[str], gap: float, time_limit: float | None, progress: Progress | None
) -> tuple[Solution, str]:
    """The solution, whose bound is the one that the file proves, and a line for the user about the file."""
    check_destination(path)
    tree, sign = Tree(model_of(program._statement)), program._problem.sign
    problem = problem_of(program._statement.squared()) if program._statement.cones else program._problem
    incumbent = Incumbent(program._problem, _unreduced(problem), gap, gap_floor(program._problem))

    def report(bound: float, objective: float, nodes: int) -> None:
        if progress is not None:
            progress(sign * min(bound, objective), sign * objective if objective < math.inf else None, nodes)

    with running(time_limit) as clock, threadpool_limits(1):
        scouted = rlt.solve(
            program,
            gap,
            min(SCOUTING_SHARE * clock.left, SCOUTING_SECONDS),
            progress=lambda _, objective, __: report(-math.inf, math.inf if objective is None else sign * objective, 0),
        )
        clock.interrupted |= scouted.status == Status.INTERRUPTED
        if scouted.point is not None:
            incumbent.offer(program._values(scouted.point))
        try:
            nodes, unbounded = _grow(tree, problem, incumbent, clock, report)
            proved = tree.model.rounded_up(tree.bound())
            status, message = _ending(float_below(proved), incumbent, unbounded, clock)
            bound = tree.write(path, proved if incumbent.point is None else min(proved, rational(incumbent.objective)))
        except TooCostly:
            return scouted, not_written(TOO_COSTLY)
    solution = replace(_solution(program, incumbent, bound, nodes), status=status, message=message)
    if bound == -math.inf:
        return solution, not_written(message.rstrip(".") or "the search stopped before it had proved any bound")
    return solution, written(path, tree.model, bound)


def _unreduced(problem: Problem) -> Reduced:
    """Presolve takes steps that a certificate cannot hold, so there is none."""
    count = len(problem.variables)
    same = Polynomials.linear(np.arange(count) + 1, np.zeros(count), np.ones(count), count)
    rows = problem.rows
    return Reduced(
        rows, problem.equality, abs(rows), problem.lower, problem.upper, problem.integer, problem.names, same
    )


def _grow(
    tree: Tree, problem: Problem, incumbent: Incumbent, clock: Clock, report: Callable[[float, float, int], None]
) -> tuple[int, list[str]]:
    """The count of nodes, and the variables whose open sides stood in the way."""
    if tree.bound() == math.inf or (problem.contradiction and Narrower(tree, problem).refute(tree.root, math.inf)):
        return 0, []
    search = Search(tree, problem, incumbent, clock)
    while not search.finished:
        search.step()
        report(search.bound, incumbent.objective, search.nodes)
    return search.nodes, [problem.names[variable] for variable in sorted(search.unbounded)]


def _ending(bound: float, incumbent: Incumbent, unbounded: list[str], clock: Clock) -> tuple[Status, str]:
    if bound >= incumbent.cutoff:
        return (
            (Status.INFEASIBLE, "no point satisfies the constraints.")
            if incumbent.point is None
            else (Status.OPTIMAL, "")
        )
    if clock.expired:
        return clock.status, ""
    if unbounded:
        status = Status.UNBOUNDED if bound == -math.inf else Status.STALLED
        return status, f"no rigorous proof can be made without bounds on {listing(unbounded)}."
    return Status.STALLED, "no closer bound can be proved. Rescale the program, or allow a wider gap."


def _solution(program: Program, incumbent: Incumbent, proved: Extended, nodes: int) -> Solution:
    sign, bound, objective = program._problem.sign, float_below(proved), incumbent.objective
    solution = Solution(
        status=Status.OPTIMAL,
        sense=program.sense,
        objective=None,
        bound=sign * bound + 0.0,
        gap=math.inf,
        point=None,
        nodes=nodes,
    )
    if incumbent.point is None:
        return solution
    gap = (objective - bound) / max(abs(objective), incumbent.floor)
    point = program._point(incumbent.recovered(incumbent.point))
    return replace(solution, objective=sign * objective + 0.0, gap=gap, point=point)

"""The proof of a global optimum: a branching tree with a dual solution at each leaf."""

import math
import os
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

import rlt
from rlt.algebra import monomials
from rlt.algebra.text import listing
from rlt.certificate.exact import Extended, TooCostly
from rlt.certificate.model import model_of
from rlt.certificate.narrowing import Narrower
from rlt.certificate.numerals import float_below, rational
from rlt.certificate.search import Search, offer
from rlt.certificate.shifted import Shifted
from rlt.certificate.tree import Tree
from rlt.certificate.writing import TOO_COSTLY, not_written, written
from rlt.model.problem import problem_of
from rlt.model.program import Program
from rlt.relaxation.coordinates import MOST_DIVISORS
from rlt.search.incumbent import Incumbent, gap_floor
from rlt.search.solution import Solution
from rlt.solvers.clock import Clock, running
from rlt.solvers.milp import Status

Progress = Callable[[float, float | None, int], None]

SCOUTING_SHARE, SCOUTING_SECONDS = 0.2, 20.0  # the most time for the ordinary search, which only supplies a point


def solve_with_certificate(
    program: Program, path: str | os.PathLike[str], gap: float, time_limit: float | None, progress: Progress | None
) -> tuple[Solution, str]:
    """The solution, whose bound is the one that the file proves, and a line for the user about the file."""
    problem = problem_of(program._statement.squared()) if program._statement.cones else program._problem
    if monomials.divisor_counts(problem.rows.table.monomials).max() > MOST_DIVISORS:
        reason = f"a monomial has more than {MOST_DIVISORS:,} divisors. Give parts of it variables of their own"
        return rlt.solve(program, gap, time_limit, progress=progress), not_written(reason)

    def report(bound: float, objective: float, nodes: int) -> None:
        if progress is not None:
            sign = problem.sign
            progress(sign * min(bound, objective), sign * objective if objective < math.inf else None, nodes)

    with running(time_limit) as clock, threadpool_limits(1):
        tree, shifted = Tree(model_of(program._statement)), Shifted(problem)
        incumbent = Incumbent(program._problem, shifted.problem, gap, gap_floor(program._problem))
        scouted = _scout(program, gap, clock, report)
        if scouted.point is not None:
            offer(incumbent, tree.model, program._values(scouted.point) - np.array(shifted.origin, float))
        try:
            search = Search(Narrower(tree, problem), shifted, incumbent, clock)
            while tree.root.is_open and not search.finished:
                search.step()
                report(search.bound, incumbent.objective, search.nodes)
            return _conclude(program, search, path)
        except TooCostly:
            return scouted, not_written(TOO_COSTLY)


def _scout(program: Program, gap: float, clock: Clock, report: Callable[[float, float, int], None]) -> Solution:
    """The ordinary search. Its bounds are not proved, so they are not reported."""

    def progress(bound: float, objective: float | None, nodes: int) -> None:
        report(-math.inf, math.inf if objective is None else program._problem.sign * objective, 0)

    scouted = rlt.solve(program, gap, min(SCOUTING_SHARE * clock.left, SCOUTING_SECONDS), progress=progress)
    clock.interrupted |= scouted.status == Status.INTERRUPTED
    return scouted


def _conclude(program: Program, search: Search, path: str | os.PathLike[str]) -> tuple[Solution, str]:
    tree, incumbent = search.tree, search.incumbent
    proved = tree.model.rounded_up(tree.bound())
    unbounded = [tree.model.variables[index].name for index in sorted(search.unbounded)]
    status, message = _ending(float_below(proved), incumbent, unbounded, search.clock)
    bound = tree.write(path, proved if incumbent.point is None else min(proved, rational(incumbent.objective)))
    solution = replace(_solution(program, incumbent, bound, search.nodes), status=status, message=message)
    if bound == -math.inf:
        return solution, not_written(message.rstrip(".") or "the search stopped before it had proved any bound")
    return solution, written(path, tree.model, bound)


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

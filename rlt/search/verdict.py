"""What a search that has stopped may claim."""

import math
from dataclasses import replace

import numpy as np

from rlt.algebra.text import listing
from rlt.model.program import Program
from rlt.search.nodes import Processor
from rlt.search.solution import Solution
from rlt.solvers.milp import Status

RUNAWAY = 1e8  # a feasible point this far out, that is also the best one, shows an objective that falls for ever


def infeasible(program: Program, nodes: int) -> Solution:
    message = program._problem.contradiction or "no point satisfies the constraints."
    return _without_point(program, Status.INFEASIBLE, math.inf, nodes, message)


def of_ray(program: Program, feasibility: Solution, processor: Processor, nodes: int) -> Solution:
    """The objective falls for ever from any feasible point, so all depends on whether there is one."""
    if feasibility.status == Status.INFEASIBLE:
        return infeasible(program, nodes)
    status = feasibility.status if feasibility.point is None else Status.UNBOUNDED
    return _without_point(program, status, -math.inf, nodes, _unbounded(processor, status))


def of_search(program: Program, processor: Processor, open_bound: float, nodes: int) -> Solution:
    incumbent, leftover = processor.incumbent, processor.leftover
    bound = float(min(open_bound, leftover.closed, leftover.stuck, incumbent.objective))
    if bound == math.inf:
        return infeasible(program, nodes)
    status = _status(processor, bound)
    message = ""
    if status != Status.OPTIMAL and (bound == -math.inf or leftover.open_sides):
        message = _unbounded(processor, status)
    elif status == Status.STALLED:
        message = "floating point cannot close the gap any further. Rescale the program, or allow a wider gap."
    solution = _without_point(program, status, bound, nodes, message)
    if incumbent.point is None:
        return solution
    return replace(
        solution,
        objective=program._problem.sign * incumbent.objective + 0.0,
        gap=(incumbent.objective - bound) / max(abs(incumbent.objective), incumbent.floor),
        point=program._point(incumbent.recovered(incumbent.point)),
    )


def _status(processor: Processor, bound: float) -> Status:
    incumbent = processor.incumbent
    if bound >= incumbent.cutoff:
        return Status.OPTIMAL
    if incumbent.point is not None and bound == -math.inf:
        runaway = abs(incumbent.point).max(initial=0) > RUNAWAY and incumbent.objective < -RUNAWAY * incumbent.floor
        if runaway or processor.leftover.has_ray:
            return Status.UNBOUNDED
    return processor.clock.status if processor.clock.expired else Status.STALLED


def _unbounded(processor: Processor, status: Status) -> str:
    problem = processor.problem
    variables = (
        sorted(processor.leftover.open_sides) or np.flatnonzero(np.isinf(problem.upper - problem.lower)).tolist()
    )
    if not variables:
        return ""
    names = listing([problem.names[variable] for variable in variables])
    if status == Status.UNBOUNDED:
        return f"the objective improves without end, for want of bounds on {names}."
    return f"no optimum could be proved without bounds on {names}."


def _without_point(program: Program, status: Status, bound: float, nodes: int, message: str) -> Solution:
    bound = program._problem.sign * bound + 0.0
    return Solution(
        status=status,
        sense=program.sense,
        objective=None,
        bound=bound,
        gap=math.inf,
        point=None,
        nodes=nodes,
        message=message,
    )

"""What the moment relaxation adds to a linear one: a bound, and the cuts with which an LP has that bound too."""

import math

from rlt.model.problem import Problem
from rlt.model.propagation import Propagator
from rlt.relaxation.moments.relaxation import MomentRelaxation
from rlt.relaxation.moments.tuning import CLAIMED
from rlt.solvers.clock import Clock


def solved_moments(problem: Problem, order: int, most_work: float, clock: Clock) -> MomentRelaxation | None:
    """None without a bound. Where the proof falls short of the solver's answer, it is scaled to that and retried."""
    propagator = Propagator(problem.rows, problem.equality, problem.integer & problem.binary[1:])
    box, best, near = propagator.tighten(problem.lower, problem.upper, rounds=20), None, None
    for _ in range(2 if box else 0):
        relaxation = None if clock.expired else MomentRelaxation.of(problem, order, near, implied=box)
        if relaxation is None or relaxation.work > most_work:
            break
        relaxation.solve(clock)
        value = relaxation.value
        relaxation.sharpen(value - CLAIMED * max(abs(value), 1), value, clock)
        best = relaxation if relaxation.bound > (best.bound if best else -math.inf) else best
        if relaxation.is_confirmed or (near := relaxation.spread()) is None:
            break
    return best

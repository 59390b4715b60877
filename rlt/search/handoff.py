"""Where the MILP relaxation is exact, HiGHS's own search is the better one."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rlt.relaxation.coordinates import conditioned
from rlt.relaxation.families import is_exact
from rlt.relaxation.lifting import lift
from rlt.relaxation.solving import Conditioned
from rlt.search.choice import P, choose_products
from rlt.search.heuristics import Heuristics
from rlt.search.reduced import Reduced
from rlt.solvers.milp import Outcome


def suits_a_milp(problem: Reduced) -> bool:
    if not problem.integer.any() or not P("MILP", 1):
        return False
    return is_exact(problem.problem(problem.lower, problem.upper), problem.rows.monomials())


def solve_as_milp(heuristics: Heuristics, report: Callable[[float], None]) -> Outcome:
    """Offers its solution to the incumbent."""
    reduced, incumbent = heuristics.problem, heuristics.incumbent
    problem = reduced.problem(reduced.lower, reduced.upper)
    problem = replace(
        problem,
        variables=[replace(v, integer=bool(i)) for v, i in zip(problem.variables, reduced.integer, strict=True)],
    )
    selection = choose_products(problem)
    coordinates = conditioned(problem, problem.rows.table.monomials)
    relaxation = Conditioned(problem, coordinates, lift(coordinates.apply(problem), selection), continuous=False)
    outcome = relaxation.solve("highs", heuristics.clock, 0.9 * incumbent.gap, lambda bound, _: report(bound))
    if outcome.y is not None and not incumbent.offer(point := relaxation.point(outcome.y)):
        heuristics._from(point, reduced.lower, reduced.upper)
    return outcome

"""Where the MILP relaxation is exact, or binary digits of small integers make it so, HiGHS's own search is better."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.terms import Terms
from rlt.errors import RLTError
from rlt.relaxation.automatic import is_exact
from rlt.relaxation.coordinates import conditioned
from rlt.relaxation.lifting import lift
from rlt.relaxation.solving import Conditioned
from rlt.search.choice import choose_products
from rlt.search.heuristics import Heuristics
from rlt.search.reduced import Reduced

MOST_VALUES = 16  # of an integer that is written in binary digits


def exact_form(problem: Reduced) -> Reduced | None:
    """A problem whose MILP relaxation is exact, and which recovers this one's variables; None if there is none."""
    if not problem.integer.any():
        return None
    problem = problem.afresh()
    if len(chosen := _cover(problem)):
        problem = _in_digits(problem, chosen)
    return problem if is_exact(problem.problem(problem.lower, problem.upper), problem.rows.monomials()) else None


def _cover(problem: Reduced) -> NDArray:
    """Of each product of two variables that are not binary, the integer with fewer values."""
    batch = problem.rows.monomials()
    if batch.shape[1] != 2:
        return np.zeros(0, int)
    pairs = batch[(monomials.degrees(batch) == 2) & ~problem.binary[batch].any(axis=1)] - 1
    values = np.where(problem.integer, problem.upper - problem.lower + 1, np.inf)
    chosen = np.unique(np.take_along_axis(pairs, values[pairs].argmin(axis=1)[:, None], axis=1))
    fits = (values[chosen] <= MOST_VALUES).all() and (pairs[:, 0] != pairs[:, 1]).all()
    return chosen if fits else chosen[:0]


def _in_digits(problem: Reduced, chosen: NDArray) -> Reduced:
    replacements: dict[int, Terms] = {}
    limits: list[Terms] = []
    count = len(problem.names)
    for variable in chosen.tolist():
        lower, upper = int(problem.lower[variable]), int(problem.upper[variable])
        digits: Terms = {(count + k,): 2**k for k in range((upper - lower).bit_length())}
        replacements[variable] = digits | ({(): lower} if lower else {})
        limits.append({(): upper, (variable,): -1})
        count += len(digits)
    return problem.with_binaries(count - len(problem.names)).with_rows(limits).substituted(replacements)


def solve_as_milp(reduced: Reduced, heuristics: Heuristics, report: Callable[[float], None]) -> float:
    """The bound. The solution is offered to the incumbent."""
    incumbent, problem = heuristics.incumbent, reduced.problem(reduced.lower, reduced.upper)
    variables = [
        replace(v, integer=whole) for v, whole in zip(problem.variables, reduced.integer.tolist(), strict=True)
    ]
    problem = replace(problem, variables=variables)
    coordinates = conditioned(problem, problem.rows.table.monomials)
    lifting = lift(coordinates.apply(problem), choose_products(problem))
    relaxation = Conditioned(problem, coordinates, lifting, continuous=False)
    try:
        outcome = relaxation.solve("highs", heuristics.clock, 0.9 * incumbent.gap, lambda bound, _: report(bound))
    except RLTError:
        return -math.inf  # our own search takes over
    if outcome.y is not None:
        point = reduced.recovery.values(relaxation.point(outcome.y))
        if not incumbent.offer(point):
            heuristics.polish(point, heuristics.problem.lower, heuristics.problem.upper)
    # A bound past a point that is known to be feasible is the solver's mistake, and so proves nothing.
    wrong = outcome.bound > incumbent.objective + 1e-6 * max(abs(incumbent.objective), 1)
    return -math.inf if wrong else outcome.bound

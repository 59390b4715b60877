"""Where the MILP relaxation is exact, or binary digits of small integers make it so, HiGHS's own search is better."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.terms import Terms
from rlt.relaxation.coordinates import conditioned
from rlt.relaxation.lifting import lift
from rlt.relaxation.products.automatic import is_exact
from rlt.relaxation.solving import Conditioned, Progress
from rlt.search.heuristics.schedule import Heuristics
from rlt.search.milp import CheckedSearch
from rlt.search.nodes.choice import choose_products
from rlt.search.presolve.reduced import Reduced
from rlt.search.root_cuts import with_cycles
from rlt.search.tuning import CYCLE_TIME, MOST_DIGIT_VALUES
from rlt.solvers.claim import Status
from rlt.solvers.gate.claims import Fact


def exact_form(problem: Reduced) -> Reduced | None:
    """A problem whose MILP relaxation is exact, and which recovers this one's variables; None if there is none."""
    if not problem.integer.any() or problem.tied:
        return None
    problem = replace(problem, recovery=[{(index,): 1} for index in range(len(problem.names))])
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
    fits = (values[chosen] <= MOST_DIGIT_VALUES).all() and (pairs[:, 0] != pairs[:, 1]).all()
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
    new = count - len(problem.names)
    lower, upper = np.r_[problem.lower, np.zeros(new)], np.r_[problem.upper, np.ones(new)]
    names, integer = problem.names + [f"digit {k}" for k in range(new)], np.r_[problem.integer, np.ones(new, bool)]
    wider = replace(problem, lower=lower, upper=upper, integer=integer, names=names)
    return wider.substituted(replacements, more=limits)


def solve_as_milp(reduced: Reduced, heuristics: Heuristics, rigorous: bool, progress: Progress) -> Fact:
    """The solution is offered to the incumbent. Where the solver's word does not count, our own search takes over."""
    incumbent, problem, clock = heuristics.incumbent, reduced.problem(reduced.lower, reduced.upper), heuristics.clock
    variables = [replace(v, integer=bool(whole)) for v, whole in zip(problem.variables, reduced.integer, strict=True)]
    problem, fact = replace(problem, variables=variables), Fact(Status.STALLED, -math.inf)
    coordinates = conditioned(problem, problem.rows.table.monomials)
    relaxation = Conditioned(problem, coordinates, lift(coordinates.apply(problem), choose_products(problem)), False)
    recovery, offered = Polynomials.from_terms(reduced.recovery, len(reduced.names)), None
    with clock.within(CYCLE_TIME * clock.left):
        relaxation, start = with_cycles(relaxation, incumbent.cutoff, clock)
    if start is not None:
        heuristics.polish(recovery.values(start), heuristics.problem.lower, heuristics.problem.upper)

    def report(fact: Fact) -> None:
        nonlocal offered
        if fact.y is not None and (offered is None or (fact.y != offered).any()):
            incumbent.offer(recovery.values(relaxation.point(offered := fact.y)))
        progress(fact)

    search = CheckedSearch(relaxation, clock, 0.9 * incumbent.gap, report)
    if search.handed:
        fact = search.by_solver("highs", rigorous, incumbent.objective) or search.fact(False)
    if fact.y is not None:
        point = recovery.values(relaxation.point(fact.y))
        if not incumbent.offer(point) and incumbent.cutoff > fact.bound:
            heuristics.polish(point, heuristics.problem.lower, heuristics.problem.upper)
    return fact

"""Looking for a ray on which a program improves for ever. The gate checks each one."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.elimination import mended
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rounding import exactly
from rlt.algebra.terms import Number, Terms
from rlt.model.milp import Milp
from rlt.search.presolve.reduced import Reduced, exact_box
from rlt.search.tuning import MOST_AXES, RAY_DENOMINATOR
from rlt.solvers.clock import Clock
from rlt.solvers.gate import rays
from rlt.solvers.gate.rays import Direction
from rlt.solvers.gate.tuning import FEASIBLE


def escaping(problem: Reduced, point: NDArray, clock: Clock) -> list[int]:
    """The variables that move along a proved ray from this feasible point; none if no ray is found."""
    box, curves = exact_box((problem.lower, problem.upper)), problem.curves
    if not (abs(curves.at(point[curves.base]) - point[curves.result]) <= FEASIBLE).all():
        return []
    from_here = rays.Rays(problem.exact, problem.equality, box, problem.integer, point)
    for direction in _directions(problem, point, clock):
        if clock.interrupted:
            break
        if from_here.falls_for_ever(direction):
            return sorted(variable for variable, step in direction.items() if step)
    return []


def _directions(problem: Reduced, point: NDArray, clock: Clock) -> Iterator[Direction]:
    endless = np.flatnonzero(np.isinf(problem.upper - problem.lower) & ~problem.curved).tolist()
    linear = {variable for variable in endless if not problem.nonlinear[variable]}
    for moving in dict.fromkeys(map(frozenset, (linear, _apart(problem, endless)))):
        if moving:
            yield from _along(problem, point, moving, clock)
    yield from ({variable: step} for variable in endless[:MOST_AXES] for step in (1, -1))
    if size := abs(point[endless]).max(initial=0):
        steps = [Fraction(point[variable] / size).limit_denominator(RAY_DENOMINATOR) for variable in endless]
        yield dict(zip(endless, steps, strict=True))
        planes = np.flatnonzero(problem.equality & (problem.rows.degrees() == 1)).tolist()
        if planes and (on := _mended(problem.exact, planes, dict(zip(endless, steps, strict=True)), clock)):
            yield on


def _apart(problem: Reduced, endless: list[int]) -> set[int]:
    """Variables of which no monomial has two, or a power: with the others fixed, the program is linear in them."""
    chosen = set(endless)
    for monomial in (monomial for row in problem.exact for monomial in row):
        while len(shared := [variable for variable in monomial if variable in chosen]) > 1:
            chosen.remove(shared[-1])
    return chosen


def _along(problem: Reduced, point: NDArray, moving: frozenset[int], clock: Clock) -> Iterator[Direction]:
    fixed = {j: terms.constant(exactly(value)) for j, value in enumerate(point) if j not in moving}
    rows = [terms.substitute(row, fixed) for row in problem.exact]
    matrix = Polynomials.from_terms(rows, len(point)).matrix[:, 1:]
    still = ~np.isin(np.arange(len(point)), list(moving))
    sides = np.zeros(len(rows) - 1), np.where(problem.equality[1:], 0, np.inf)
    bounds = np.where(still, 0, problem.lower), np.where(still, 0, problem.upper)
    lp = Milp(matrix[1:], *sides, matrix[[0]].toarray()[0], 0.0, *bounds, np.zeros(len(point), np.uint8))
    if (direction := rays.descent(lp, clock)) is not None:
        yield direction
        slopes = [sum(value * direction.get(m[0], 0) for m, value in row.items() if m) for row in rows]
        level = [k for k in range(1, len(rows)) if problem.equality[k] or slopes[k] <= 0]
        if on := _mended(rows, level, direction, clock):
            yield on


def _mended(rows: list[Terms], level: list[int], direction: Direction, clock: Clock) -> Direction | None:
    """A direction nearby, in which these linear rows do not change."""
    vectors: dict[int, dict[int, Number]] = {variable: {} for variable, step in direction.items() if step}
    for row in level:
        for monomial, value in rows[row].items():
            if monomial and monomial[0] in vectors:
                vectors[monomial[0]][row] = value
    steps = [direction[variable] for variable in vectors]
    found = mended({}, list(vectors.values()), steps, [True] * len(steps), lambda *_: True, clock.is_running)
    return None if found is None else dict(zip(vectors, found, strict=True))

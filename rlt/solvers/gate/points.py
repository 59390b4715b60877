"""Checking a point against the program as it was stated."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.approximate import Undefined
from rlt.algebra.rounding import above, below, exactly
from rlt.algebra.terms import Number, size, variables
from rlt.model.completion import Exactly
from rlt.model.problem import Problem
from rlt.solvers.gate.tuning import ATTAINED, COMPOSED, EVALUATION, FEASIBLE, LAST_PLACES, MOST_ALLOWED, NUDGES, ROUGH


def objective_if_feasible(problem: Problem, point: NDArray) -> float:
    """Row 0 at a point that satisfies everything; else infinity."""
    try:
        return _objective_if_feasible(problem, point)
    except (Undefined, RecursionError):  # of a function that only rounding gave a value, or nested too deeply to tell
        return math.inf


def _objective_if_feasible(problem: Problem, point: NDArray) -> float:
    rows, evaluation = problem.rows, EVALUATION * (COMPOSED if problem.functions else 1)
    with np.errstate(over="ignore", invalid="ignore"):
        monomials = rows.table.values(point)
        values, doubt = rows.matrix @ monomials, evaluation * (problem.sizes @ abs(monomials))
        missed = np.where(problem.equality, abs(values), -values)
        missed[0] = missed[len(missed) - problem.defining :] = -math.inf
        if (missed - doubt > FEASIBLE).any() or not np.isfinite(doubt).all() or (problem.rounded(point) != point).any():
            return math.inf
        typical = np.maximum(abs(point), np.minimum(np.maximum(-problem.lower, problem.upper), 1))
        allowed = FEASIBLE * np.minimum(problem.sizes @ rows.table.values(typical), 1)
        if (missed - doubt > allowed).any():
            return math.inf
        if (cones := problem.cones) is not None:
            sizes = np.add.reduceat(abs(cones.rows).values(typical), cones.starts[:-1])
            if not (cones.excess(cones.rows.values(point)) <= FEASIBLE * np.minimum(sizes, 1)).all():
                return math.inf
    for row in np.flatnonzero(missed + doubt > allowed).tolist():
        value, slopes = _exactly(problem, row, point)
        excused = min(LAST_PLACES * above(sum(map(size, slopes.values()))), MOST_ALLOWED)
        if (size(value) > allowed[row] + excused) if problem.equality[row] else (-value > allowed[row]):
            return math.inf
    return float(_exactly(problem, 0, point)[0]) if doubt[0] > 1e-10 * abs(values[0]) else float(values[0])


def attains(problem: Problem, point: NDArray, bound: float) -> bool:
    """Whether the point is feasible, and its objective is the proved bound."""
    objective = objective_if_feasible(problem, point)
    allowed = ATTAINED * max(abs(objective), objective_unit(problem))
    return bool(objective < math.inf and abs(objective - bound) <= allowed)


def objective_unit(problem: Problem) -> float:
    """1, or less for an objective whose terms are all small."""
    with np.errstate(over="ignore"):
        return min(float(problem.rows[:1].sizes(problem.lower, problem.upper)[0]), 1.0) or 1.0


def tidied(problem: Problem, point: NDArray) -> NDArray:
    """A solver's point within its bounds, and with the integers that are nearly whole made so."""
    point, whole = np.clip(point, problem.lower, problem.upper) + 0.0, problem.rounded(point)
    point = problem.completed(np.where(problem.integer & (abs(whole - point) > 10 * FEASIBLE), point, whole))
    return problem.completed(nudged(problem, into_domain(problem, point)))


def into_domain(problem: Problem, point: NDArray) -> NDArray:
    """A completed point, moved where it only just misses the domain of a function."""
    if problem.completion is None:
        return point
    return problem.completion.into_domain(point, ~problem.integer, problem.lower, problem.upper)


def is_nearly_feasible(problem: Problem, point: NDArray) -> bool:
    """Whether each constraint holds but for the last places of its terms."""
    values, doubt = _last_places(problem, point)
    missed = np.where(problem.equality, abs(values), -values)
    return bool((missed <= doubt + FEASIBLE)[1:].all() and np.isfinite(doubt).all())


def nudged(problem: Problem, point: NDArray) -> NDArray:
    """Moved into the inequalities whose terms are so large that their last places broke them."""
    for _ in range(NUDGES):
        (values, doubt), moved = _last_places(problem, point), point.copy()
        doubtful = (-values < doubt) & (values < EVALUATION / ROUGH * doubt - FEASIBLE) & ~problem.equality
        doubtful[len(doubtful) - problem.defining :] = False
        for row in (np.flatnonzero(doubtful[1:]) + 1).tolist() if np.isfinite(doubt).all() else []:
            try:
                value, slopes = _exactly(problem, row, moved)
            except (Undefined, RecursionError):
                return point
            for j in sorted(slopes, key=lambda j: -size(slopes[j])) if value < 0 else []:
                slope = Fraction(slopes[j], exactly(moved[j]) or 1)
                if slope and not problem.integer[j] and not (problem.completion and j >= problem.completion.first):
                    target = (above if slope > 0 else below)(exactly(moved[j]) - value / slope)
                    if problem.lower[j] <= target <= problem.upper[j]:
                        moved[j] = target
                        break
        if (moved == point).all():
            break
        point = problem.rounded(moved) if (problem.rounded(point) == point).all() else moved
    return point


def _last_places(problem: Problem, point: NDArray) -> tuple[NDArray, NDArray]:
    monomials = problem.rows.table.values(point)
    return problem.rows.matrix @ monomials, ROUGH * (problem.sizes @ abs(monomials))


def _exactly(problem: Problem, row: int, point: NDArray) -> tuple[Number, dict[int, Number]]:
    """The value, and x·∂/∂x for each variable."""
    polynomial, values = problem.exact[row], Exactly(problem.functions, point)
    total: Number = 0
    slopes: dict[int, Number] = dict.fromkeys(variables(polynomial), 0)
    for monomial, coefficient in polynomial.items():
        term = coefficient * math.prod(values[variable] for variable in monomial)
        total += term
        for variable in monomial:
            slopes[variable] += term
    return total, slopes

"""Checking a point against the program as it was stated."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.terms import Terms, variables
from rlt.model.problem import Problem

FEASIBLE = 1e-6  # how far a point may miss a constraint, a bound or an integer
EVALUATION = 1e-14  # relative to a row's terms, the doubt in its floating-point value; within that it is taken exactly
LAST_PLACES = 1e-15  # an equality may also be missed by what moving each variable this much, relatively, would mend
MOST_ALLOWED = 1e-3  # but by no more than this, or any equality would hold far enough out


def objective_if_feasible(problem: Problem, point: NDArray) -> float:
    """Row 0 at a point that satisfies everything; else infinity."""
    rows = problem.rows
    with np.errstate(over="ignore", invalid="ignore"):
        monomials = rows.table.values(point)
        values, doubt = rows.matrix @ monomials, EVALUATION * (problem.sizes @ abs(monomials))
        missed = np.where(problem.equality, abs(values), -values)
        missed[0] = -math.inf
        possible = (missed - doubt <= FEASIBLE).all() and (abs(problem.rounded(point) - point) <= FEASIBLE).all()
    if not possible or not np.isfinite(doubt).all():
        return math.inf
    if problem.cones is not None and (problem.cones.excess(problem.cones.rows.values(point)) > FEASIBLE).any():
        return math.inf
    for row in np.flatnonzero(missed + doubt > FEASIBLE).tolist():
        value, sensitivity = _exactly(problem.exact[row], point)
        if (abs(value) - min(LAST_PLACES * sensitivity, MOST_ALLOWED) if problem.equality[row] else -value) > FEASIBLE:
            return math.inf
    return _exactly(problem.exact[0], point)[0] if doubt[0] > 1e-10 * abs(values[0]) else float(values[0])


def _exactly(polynomial: Terms, point: NDArray) -> tuple[float, float]:
    """The value, and the sum of |x·∂/∂x| over the variables."""
    values = {variable: Fraction(point[variable]) for variable in variables(polynomial)}
    total, slopes = Fraction(0), dict.fromkeys(values, Fraction(0))
    for monomial, coefficient in polynomial.items():
        term = coefficient * math.prod(values[variable] for variable in monomial)
        total += term
        for variable in monomial:
            slopes[variable] += term
    return float(total), float(sum(map(abs, slopes.values())))

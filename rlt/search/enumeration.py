"""A box with few integer points is settled by evaluating the polynomials at all of them at once."""

import math

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import intervals
from rlt.model.feasibility import FEASIBLE
from rlt.search.reduced import Reduced


def enumeration_cost(problem: Reduced, lower: NDArray, upper: NDArray) -> float:
    """Values to compute; infinite unless every variable is an integer."""
    if not problem.integer.all():
        return math.inf
    return 2.0 ** min(float(np.log2(upper - lower + 1).sum()), 100) * len(problem.rows)


def best_point(problem: Reduced, lower: NDArray, upper: NDArray) -> tuple[float, NDArray | None]:
    """A lower bound on the box, and the feasible point that attains it up to rounding; or (inf, None)."""
    rows, free = problem.rows, np.flatnonzero(lower < upper)
    batch = rows.table.monomials
    exponents = np.zeros((len(batch), len(lower) + 1), np.int8)
    np.maximum.at(exponents, (np.arange(len(batch))[:, None], batch), intervals.exponents(batch))
    # The points are a matrix, half of the variables down and half across, and so is each polynomial's value.
    sizes = np.cumsum(np.log2(upper - lower + 1)[free])
    halves = np.split(free, [int(np.searchsorted(sizes, sizes[-1] / 2, side="right")) if len(free) else 0])
    (down, left, first), (across, right, second) = (_grid(lower[h], upper[h], exponents[:, h + 1]) for h in halves)
    fixed = rows.table.values(np.where(lower < upper, 1.0, lower))
    margin = problem.error(np.maximum(abs(lower), abs(upper)))

    def values(row: int) -> NDArray:
        span = slice(rows.matrix.indptr[row], rows.matrix.indptr[row + 1])
        entry = rows.matrix.indices[span]
        (used_left, i), (used_right, j) = (np.unique(half[entry], return_inverse=True) for half in (first, second))
        coefficients = np.zeros((len(used_left), len(used_right)))
        np.add.at(coefficients, (i, j), rows.matrix.data[span] * fixed[entry])
        return np.linalg.multi_dot([left[:, used_left], coefficients, right[:, used_right].T])

    objective = values(0)
    for row in range(1, len(rows)):
        value = values(row)
        objective[(abs(value) if problem.equality[row] else -value) > FEASIBLE / 2 + margin[row]] = np.inf
    i, j = np.unravel_index(objective.argmin(), objective.shape)
    point = lower.copy()
    point[free] = np.r_[down[i], across[j]]
    return (float(objective[i, j] - margin[0]), point) if objective[i, j] < np.inf else (math.inf, None)


def _grid(lower: NDArray, upper: NDArray, exponents: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Every point; the value there of each distinct part of a monomial; and which part each monomial has."""
    if not len(lower):
        return np.zeros((1, 0)), np.ones((1, 1)), np.zeros(len(exponents), int)
    points = np.indices((upper - lower + 1).astype(int)).reshape(len(lower), -1).T + lower
    parts, which = np.unique(exponents, axis=0, return_inverse=True)
    values = np.ones((len(points), len(parts)))
    for coordinate, exponent in zip(points.T, parts.T, strict=True):
        values *= (coordinate[:, None] ** np.arange(exponent.max() + 1))[:, exponent]
    return points, values, which.ravel()

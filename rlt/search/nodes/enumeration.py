"""A box with few integer points is settled by evaluating the polynomials at all of them at once."""

import math

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import intervals
from rlt.search.nodes.tuning import ENUMERATION_CHUNK, MOST_ASSIGNED, MOST_LISTED_BYTES, MOST_TERM_VALUES
from rlt.search.presolve.reduced import Reduced
from rlt.solvers.gate.tuning import FEASIBLE


def enumeration_cost(problem: Reduced, lower: NDArray, upper: NDArray) -> float:
    """Values to compute; infinite unless every variable is an integer."""
    if not problem.integer.all():
        return math.inf
    # Points are listed for half of the variables at a time, so one long range is held whole, with each of its powers.
    points, longest = 2.0 ** min(float(np.log2(upper - lower + 1).sum()), 100), (upper - lower + 1).max(initial=1)
    exact = np.maximum(-lower, upper).max(initial=0) < 2**52
    return max(points * len(problem.rows), 4 * longest * len(problem.rows.table)) if exact else math.inf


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
    margin = np.add(*problem.errors(np.maximum(abs(lower), abs(upper))))
    if not np.isfinite(margin).all():
        return -math.inf, None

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


def best_assignment(problem: Reduced) -> tuple[float, NDArray | None] | None:
    """As `best_point`, where linear equalities leave few of the box's points, as in an assignment; else None."""
    points = _linearly_feasible(problem)
    if points is None or len(points) * problem.rows.matrix.nnz > MOST_TERM_VALUES:
        return None
    batch, margin = problem.rows.table.monomials, np.add(*problem.errors())[:, None]
    if not np.isfinite(margin).all():
        return None
    objective, step = np.full(len(points), np.inf), max(1, ENUMERATION_CHUNK // len(batch))
    for start in range(0, len(points), step):
        part = points[start : start + step]
        padded = np.vstack([np.ones(len(part)), part.T + problem.lower[:, None]])
        values = problem.rows.matrix @ math.prod(padded[position] for position in batch.T)
        missed = np.where(problem.equality[:, None], abs(values), -values) > FEASIBLE / 2 + margin
        objective[start : start + step] = np.where(missed[1:].any(axis=0), np.inf, values[0])
    if not (objective < np.inf).any():
        return math.inf, None
    return float(objective.min() - margin[0, 0]), points[objective.argmin()] + problem.lower


def _linearly_feasible(problem: Reduced) -> NDArray | None:
    """(points, variables) above the lower bounds. Variables are set in turn, while the rest could mend each row."""
    linear = np.flatnonzero((problem.rows.degrees() == 1) & problem.equality)
    count, width = len(problem.names), problem.upper - problem.lower
    if not problem.integer.all() or not len(linear) or count > MOST_ASSIGNED or width.max() > 100:
        return None
    matrix = problem.rows.matrix[linear][:, 1 : count + 1].toarray()
    allowance = FEASIBLE + np.add(*problem.errors())[linear]
    points, activity = np.zeros((1, count), np.int8), problem.rows[linear].values(problem.lower)[None]
    for variable in range(count):
        rows, values = np.flatnonzero(matrix[:, variable]), np.arange(width[variable] + 1)
        if len(points) * len(values) * (count + 8 * len(linear)) > MOST_LISTED_BYTES:
            return None
        rest = matrix[rows, variable + 1 :] * width[variable + 1 :]
        tried = activity[:, None, rows] + values[:, None] * matrix[rows, variable]
        low, high = tried + rest.clip(max=0).sum(axis=1), tried + rest.clip(min=0).sum(axis=1)
        parent, value = np.nonzero(((low <= allowance[rows]) & (high >= -allowance[rows])).all(axis=2))
        points, activity = points.take(parent, axis=0), activity.take(parent, axis=0)
        points[:, variable], activity[:, rows] = value, tried[parent, value]
    return points

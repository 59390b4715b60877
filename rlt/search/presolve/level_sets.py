"""Bounds on variables that have none, from one row in which the highest terms outgrow the rest.

Intervals cannot see this: to them x² - x has no least value.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import intervals, monomials
from rlt.algebra.intervals import Interval
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rounding import ROUNDING
from rlt.search.presolve.reduced import Reduced
from rlt.search.presolve.tuning import LARGEST_ELLIPSOID, LEAST_EIGENVALUE, WIDENED, WIDEST_LEVEL


def by_constraints(problem: Reduced, box: Interval) -> Interval:
    endless = np.r_[False, problem.nonlinear & np.isinf(box[1] - box[0])]
    if not endless.any():
        return box
    batch, allowance = problem.rows.table.monomials, problem.errors()[1]
    is_power = (monomials.repeats(batch)[:, -1] == monomials.degrees(batch)) & (monomials.degrees(batch) > 1)
    for row in np.flatnonzero(problem.sizes.matrix @ (is_power & endless[batch[:, -1]])).tolist():
        for sign in (-1, 1)[: 1 + int(problem.equality[row])] if row else ():
            box = _below(problem.rows, row, sign, allowance[row], box)
    return box


def by_objective(problem: Reduced, box: Interval, level: float) -> Interval:
    """It holds every point of the box whose objective is at most the level."""
    return _below(problem.rows, 0, 1, level, box) if math.isfinite(level) else box


def _below(rows: Polynomials, row: int, sign: int, level: float, box: Interval) -> Interval:
    span = slice(*rows.matrix.indptr[row : row + 2])
    batch, values = rows.table.monomials[rows.matrix.indices[span]], sign * rows.matrix.data[span]
    for method in (_ellipsoid, _dominated):
        is_open = np.r_[False, np.isinf(box[1] - box[0])][batch]
        if not is_open.any():
            break
        # Each term is a monomial of the open variables, times a coefficient that the others move within a range.
        ranges = intervals.times((values, values), intervals.monomial_ranges(np.sort(batch * ~is_open), *box))
        least = intervals.least_terms(values, intervals.monomial_ranges(batch, *box))
        if (found := method(monomials.widen(np.sort(batch * is_open), 2), ranges, least, level, box)) is not None:
            variables, centre, radius = found
            radius = WIDENED * radius + ROUNDING * abs(centre)
            radius = np.where(abs(centre) + radius < WIDEST_LEVEL, radius, np.inf)
            box = box[0].copy(), box[1].copy()
            box[0][variables] = np.fmax(box[0][variables], centre - radius)
            box[1][variables] = np.fmin(box[1][variables], centre + radius)
    return box


Found = tuple[NDArray, NDArray, NDArray] | None  # variables, and the centre and the radius of each


def _ellipsoid(batch: NDArray, ranges: Interval, least: NDArray, level: float, box: Interval) -> Found:
    """Where the variables with squares have a definite quadratic form."""
    degree, is_fixed = monomials.degrees(batch), ranges[0] == ranges[1]
    squared = np.unique(batch[(degree == 2) & (batch[:, -1] == batch[:, -2]) & is_fixed & (ranges[0] > 0), -1])
    inside = np.isin(batch, np.r_[0, squared]).all(axis=1)
    quadratic, linear = inside & (degree == 2) & is_fixed, inside & (degree == 1)
    rest, count = least[~quadratic & ~linear], len(squared)
    if not 0 < count <= LARGEST_ELLIPSOID or not np.isfinite(rest).all():
        return None
    form, place = np.zeros((count, count)), np.searchsorted(squared, batch[:, -2:])
    np.add.at(form, tuple(place[quadratic].T), ranges[0][quadratic] / 2)
    size = np.zeros((count, count))
    np.add.at(size, tuple(place[quadratic].T), abs(ranges[0][quadratic]) / 2)
    form, size = form + form.T, size + size.T
    unit = np.sqrt(np.diagonal(size))
    if (
        not (size <= 2 * unit * unit[:, None]).all()
        or np.linalg.eigvalsh(form / unit / unit[:, None])[0] < count * LEAST_EIGENVALUE
    ):
        return None
    inverse = np.linalg.inv(form / unit / unit[:, None]) / unit / unit[:, None]
    low, high, sizes = (
        np.bincount(place[linear, 1], side[linear], count) for side in (*ranges, np.maximum(-ranges[0], ranges[1]))
    )
    slope, rounding = (low + high) / 2, ROUNDING * (count + len(batch))
    centre = -inverse @ slope / 2
    # From the centre, with d in the norm of the form: |d|² - tilt·|d| ≤ room.
    steep, axes = size @ abs(centre) + sizes, np.sqrt(np.diagonal(inverse))
    tilt = (abs(2 * form @ centre + slope) + (high - low) / 2 + 2 * rounding * steep) @ axes
    room = level - rest.sum() - centre @ (form @ centre + slope) + abs(centre) @ (high - low) / 2
    room += rounding * (abs(level) + abs(rest).sum() + abs(centre) @ steep)
    return squared - 1, centre, (tilt + np.sqrt(max(room, 0))) * axes


def _dominated(batch: NDArray, ranges: Interval, least: NDArray, level: float, box: Interval) -> Found:
    """Where each variable has a power z that rises on its open sides, and the means of those bound the other terms.

    By the weighted mean, c·Πz^θ ≤ ε·Σθz + (1 - w)·(c / ε^w)^(1 / (1 - w)), where w = Σθ is below 1.
    """
    degree, last = monomials.degrees(batch), batch[:, -1]
    lower, upper = (np.r_[0.0, side][last] for side in box)
    even, size = degree % 2 == 0, np.maximum(-ranges[0], ranges[1])
    rising = np.where(ranges[0] > 0, even | (lower >= 0), (ranges[1] < 0) & ~even & (upper <= 0))
    leading = np.flatnonzero(rising & (degree > 1) & (monomials.repeats(batch)[:, -1] == degree))[::-1]
    leading = leading[np.argsort(-degree[leading], kind="stable")]
    leading = leading[np.unique(last[leading], return_index=True)[1]]
    power, weight = np.zeros(len(box[0]) + 1), np.ones(len(box[0]) + 1)
    power[last[leading]], weight[last[leading]], power[0] = (
        degree[leading],
        np.minimum(abs(ranges[0]), abs(ranges[1]))[leading],
        np.inf,
    )
    falling = ~np.isfinite(least)
    if not len(leading) or not power[batch[falling]].all():
        return None
    share, members = 1 / power[batch[falling]], batch[falling]
    total, factor = share.sum(axis=1), size[falling] * (weight[members] ** -share).prod(axis=1) * WIDENED
    level_terms = abs(total - 1) < 1e-9  # a sum of such fractions is 1, or far from it
    left = 1 - np.bincount(members.ravel(), (share * (factor * level_terms)[:, None]).ravel(), len(power))
    if (total > 1 + 1e-9).any() or left.min() <= 0:
        return None
    members, share, total, factor = (part[~level_terms] for part in (members, share, total, factor))
    load = np.bincount(members.ravel(), share.ravel(), len(power))
    small = np.where(members > 0, (left / np.maximum(2 * load, 1e-300))[members], np.inf).min(axis=1)
    others = np.delete(least, np.r_[leading, np.flatnonzero(falling)])
    terms = np.r_[level, -others, (1 - total) * (factor / small**total) ** (1 / (1 - total))]
    room, variables = max(terms.sum() + ROUNDING * len(terms) * abs(terms).sum(), 0), last[leading]
    return variables - 1, np.zeros(len(leading)), (2 * room / (left * weight)[variables]) ** (1 / power[variables])

"""A definite quadratic in integers alone is settled by listing the integer points of an ellipsoid.

Fincke and Pohst (1985) list them a coordinate at a time, in a basis reduced as by Lenstra, Lenstra and Lovász (1982).
"""

import math

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.intervals import Interval
from rlt.algebra.ragged import spread
from rlt.algebra.rounding import ROUNDING
from rlt.search.nodes.tuning import BEAMS, DISTANCE_ERROR, LARGEST_LATTICE, LOVASZ
from rlt.search.presolve.reduced import Reduced
from rlt.solvers.clock import Clock


def closest_point(problem: Reduced, clock: Clock) -> tuple[float, NDArray | None] | None:
    """A lower bound, and the best point that was met; None for any other program."""
    count, rows = len(problem.names), problem.rows
    if not problem.integer.all() or len(rows) > 1 or not 0 < count <= LARGEST_LATTICE or rows.degrees()[0] != 2:
        return None
    pairs, half = monomials.pairs(rows.table.monomials[rows.matrix.indices]), np.zeros((count + 1,) * 2)
    half[tuple(pairs.T)] = rows.matrix.data / 2
    whole = half + half.T
    form = whole[1:, 1:]
    if not _is_steady(form, abs(form)):
        return None
    centre, best = -np.linalg.solve(form, whole[0, 1:]), (-math.inf, None)
    origin, box = np.round(centre), (problem.lower, problem.upper)
    for basis in (_reduced_basis(form, clock), np.eye(count)):
        if (
            not _is_steady(metric := basis.T @ form @ basis, abs(basis.T) @ abs(form) @ abs(basis))
            or abs(origin).max() > 2**40
        ):
            continue
        target, is_plain = np.linalg.solve(basis, centre - origin), (basis == np.eye(count)).all()
        sides = (box[0] - origin, box[1] - origin) if is_plain else (np.full(count, -np.inf), np.full(count, np.inf))
        distance, steps = _nearest(np.linalg.cholesky(metric).T, target, sides, clock)
        point = None if steps is None else origin + basis @ steps
        best = max(best[0], _bound(whole, origin + basis @ target, distance)), point
        if is_plain or (point is not None and (point == np.clip(point, *box)).all()):
            break
    return best


def _is_steady(form: NDArray, sizes: NDArray) -> bool:
    """Whether it is so clearly definite that rounding its terms moves no distance by the error that is allowed."""
    unit = np.sqrt(abs(np.diagonal(form)))
    if not np.isfinite(sizes / unit / unit[:, None]).all():
        return False
    rounding = ROUNDING * len(form) * np.linalg.norm(sizes / unit / unit[:, None])
    return bool(np.linalg.eigvalsh(form / unit / unit[:, None])[0] * DISTANCE_ERROR > 4 * rounding)


def _bound(whole: NDArray, centre: NDArray, distance: float) -> float:
    """On (1, x)ᵀ·whole·(1, x), where x is at least that squared distance from what is nearly its minimiser."""
    point, rounding = np.r_[1.0, centre], ROUNDING * len(whole)
    sizes = abs(whole) @ (abs(point) + 1)
    slopes = 2 * (abs(whole @ point) + rounding * sizes)[1:]
    tilt = 2 * slopes @ np.sqrt(np.diagonal(np.linalg.inv(whole[1:, 1:])))
    length = max(math.sqrt(distance * (1 - DISTANCE_ERROR)), tilt / 2)
    return float(point @ whole @ point - rounding * abs(point) @ sizes + length * (length - tilt))


def _nearest(factor: NDArray, target: NDArray, sides: Interval, clock: Clock) -> tuple[float, NDArray | None]:
    """At most the least |factor·(z - target)|² of a whole z between the sides, and the best z that was met."""
    radius, best, least = math.inf, None, 0.0
    for beam in BEAMS:
        points, distances, dropped = np.zeros((1, 0)), np.zeros(1), math.inf
        for k in reversed(range(len(target))):
            if clock.expired:
                return least, best
            centres = target[k] - (points - target[k + 1 :]) @ factor[k, k + 1 :] / factor[k, k]
            nearest, most = np.clip(np.round(centres), sides[0][k], sides[1][k]), 4 * beam // max(len(points), 1)
            reach = np.sqrt(np.maximum(radius - distances, 0)) / factor[k, k] + DISTANCE_ERROR
            low, high = (
                np.maximum(np.ceil(centres - reach), sides[0][k]),
                np.minimum(np.floor(centres + reach), sides[1][k]),
            )
            for end, cut in ((low, nearest - most - 1), (high, nearest + most + 1)):
                beyond = abs(end - nearest) > most
                dropped = (distances + (factor[k, k] * (cut - centres)) ** 2)[beyond].min(initial=dropped)
            low, high = np.maximum(low, nearest - most), np.minimum(high, nearest + most)
            parent, values = spread(low, np.maximum(high - low + 1, 0).astype(int))
            distances = distances[parent] + (factor[k, k] * (values - centres[parent])) ** 2
            if len(distances) > beam:
                kept = np.argpartition(distances, beam)
                dropped, kept = min(dropped, distances[kept[beam]]), kept[:beam]
                parent, values, distances = parent[kept], values[kept], distances[kept]
            points = np.column_stack([values, points[parent]])
        if distances.min(initial=math.inf) < radius:
            radius, best = float(distances.min()), points[distances.argmin()]
        if (least := max(least, min(radius, dropped))) >= radius:
            break
    return least, best


def _reduced_basis(form: NDArray, clock: Clock) -> NDArray:
    """A whole matrix with a whole inverse, whose columns are nearly orthogonal in this form."""
    factor, basis, k = np.linalg.cholesky(form).T, np.eye(len(form)), 1
    while k < len(form) and not clock.expired and abs(basis).max() < 2**20:
        for j in reversed(range(k)):
            if times := round(factor[j, k] / factor[j, j]):
                factor[:, k] -= times * factor[:, j]
                basis[:, k] -= times * basis[:, j]
        if LOVASZ * factor[k - 1, k - 1] ** 2 <= (length := math.hypot(*factor[k - 1 : k + 1, k])) ** 2:
            k += 1
            continue
        cosine, sine = factor[k - 1 : k + 1, k] / length
        factor[:, [k - 1, k]], basis[:, [k - 1, k]] = factor[:, [k, k - 1]], basis[:, [k, k - 1]]
        factor[k - 1 : k + 1] = np.array([[cosine, sine], [-sine, cosine]]) @ factor[k - 1 : k + 1]
        k = max(k - 1, 1)
    return basis if abs(basis).max() < 2**20 else np.eye(len(form))

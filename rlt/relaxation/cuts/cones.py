"""Second-order cones: the ones that a program states, and its quadratic constraints that are cones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import intervals, monomials
from rlt.algebra.polynomials import Polynomials

LARGEST_CONE = 60  # variables in a quadratic constraint that is looked at
ZERO_EIGENVALUE = 1e-14  # relative to the largest
INSIDE = (
    1 - 1e-8
)  # a cut touches a slightly wider cone, so that rounding in finding the cone cannot make it cut a point


@dataclass(frozen=True)
class SecondOrder:
    """The first of `size` values is at least the norm of the others."""

    size: int

    def normals(self, values: NDArray) -> NDArray:
        """(cones, size) for each row of values, the valid linear inequality that it comes nearest to violating."""
        norm = np.linalg.norm(values[:, 1:], axis=1, keepdims=True)
        return np.hstack([np.ones_like(norm), -INSIDE * values[:, 1:] / np.maximum(norm, 1e-300)])


def quadratic_cones(
    rows: Polynomials, equality: NDArray, lower: NDArray, upper: NDArray
) -> Iterator[tuple[int, Polynomials]]:
    """Constraints r² - p² - q² - … ≥ 0 in disguise, where the box fixes the sign of r: the row, and r, p, q, …"""
    batch = rows.table.monomials
    is_square = (monomials.degrees(batch) == 2) & (monomials.repeats(batch)[:, -1] == 2)
    asked = (rows.degrees() == 2) & (abs(rows.matrix) @ is_square > 0)
    for row in np.flatnonzero(asked[1:]) + 1:
        span = slice(rows.matrix.indptr[row], rows.matrix.indptr[row + 1])
        pairs = np.vstack([[0, 0], batch[rows.matrix.indices[span], -2:]])
        variables, local = np.unique(pairs, return_inverse=True)
        if len(variables) > LARGEST_CONE:
            continue
        form = np.zeros((len(variables),) * 2)
        form[local[1:, 0], local[1:, 1]] = rows.matrix.data[span] / 2
        box = np.r_[1.0, lower][variables], np.r_[1.0, upper][variables]
        for sign in (1, -1) if equality[row] else (1,):
            if (linear := _as_cone(sign * (form + form.T), box)) is not None:
                place = np.repeat(np.arange(len(linear)), len(variables))
                terms = np.tile(variables, len(linear))[:, None].astype(np.int32), linear.ravel()
                yield int(row), Polynomials.collect(place, *terms, len(linear), len(lower))


def _as_cone(form: NDArray, box: intervals.Interval) -> NDArray | None:
    """The linear forms r, p, q, …, over the constant and the variables, if zᵀ·form·z is r² - p² - q² - …"""
    if (rotated := _rotated(form, box)) is not None:
        return rotated
    values, vectors = np.linalg.eigh(form)
    negligible = ZERO_EIGENVALUE * abs(values).max()
    if values[-1] <= negligible or values[-2] > negligible or values[0] >= -negligible:
        return None
    linear = (vectors * np.sqrt(abs(values))).T[np.r_[-1, np.flatnonzero(values < -negligible)]]
    if (np.linalg.eigvalsh(form[1:, 1:]) <= negligible).all():
        # The feasible set is convex, so it lies on one side of r = 0: the side of the point where the form is greatest.
        inner = np.r_[
            1.0, np.linalg.lstsq(form[1:, 1:] - 1e-9 * abs(values).max() * np.eye(len(form) - 1), -form[1:, 0])[0]
        ]
        sign = np.sign(linear[0] @ inner) if inner @ form @ inner > negligible * (inner @ inner) else 0
    else:
        sign = next((s for s in (1, -1) if intervals.least_terms(s * linear[0], box).sum() >= 0), 0)
    linear[0] *= sign
    return linear if sign else None


def _rotated(form: NDArray, box: intervals.Interval) -> NDArray | None:
    """The common case, u·v ≥ a weighted sum of other squares with u and v non-negative, without rounding."""
    diagonal = np.diag(form)
    crossing = np.argwhere(np.triu(form, 1))
    squares = np.flatnonzero(diagonal)
    if len(crossing) != 1 or diagonal[crossing[0]].any() or (diagonal > 0).any():
        return None
    (u, v), unit = crossing[0], np.eye(len(form))
    if form[u, v] < 0 or box[0][u] < 0 or box[0][v] < 0:
        return None
    half = np.sqrt(form[u, v] / 2)
    return np.vstack(
        [half * (unit[u] + unit[v]), half * (unit[u] - unit[v]), np.sqrt(-diagonal[squares])[:, None] * unit[squares]]
    )

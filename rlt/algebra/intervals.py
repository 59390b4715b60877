"""Ranges of monomials and of linear forms over a box. Zero times infinity is zero."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.algebra.ragged import owners

Interval = tuple[NDArray, NDArray]


def times(left: Interval, right: Interval) -> Interval:
    with np.errstate(invalid="ignore", over="ignore"):
        a, b, c, d = left[0] * right[0], left[0] * right[1], left[1] * right[0], left[1] * right[1]
    low, high = np.minimum(np.minimum(a, b), np.minimum(c, d)), np.maximum(np.maximum(a, b), np.maximum(c, d))
    if np.isnan(low).any():
        corners = np.nan_to_num([a, b, c, d], nan=0.0, posinf=np.inf, neginf=-np.inf)
        return corners.min(axis=0), corners.max(axis=0)
    return low, high


def power(base: Interval, exponent: NDArray) -> Interval:
    with np.errstate(over="ignore"):
        first, second = base[0] ** exponent, base[1] ** exponent
    touches_zero = (exponent % 2 == 0) & (exponent > 0) & (base[0] < 0) & (base[1] > 0)
    return np.where(touches_zero, 0.0, np.minimum(first, second)), np.maximum(first, second)


def exponents(batch: NDArray) -> NDArray:
    """(count, width): a variable's exponent at its last position, and 0 elsewhere."""
    exponent = monomials.repeats(batch)
    exponent[:, :-1][batch[:, :-1] == batch[:, 1:]] = 0
    return exponent


def monomial_ranges(batch: NDArray, lower: NDArray, upper: NDArray, *, lifted: bool = False) -> Interval:
    """The range of each monomial; or, if `lifted`, the wider one that its bound products imply, blind to squares."""
    lower, upper = np.r_[1.0, lower], np.r_[1.0, upper]
    factors = [(lower[position], upper[position]) for position in batch.T]
    if not lifted:
        factors = [power(factor, exponent) for factor, exponent in zip(factors, exponents(batch).T, strict=True)]
    result = factors[0]
    for factor in factors[1:]:
        result = times(result, factor)
    return result


def least_terms(coefficients: NDArray, ranges: Interval) -> NDArray:
    """The least value of each coefficient times its range."""
    return coefficients * np.where(coefficients > 0, ranges[0], np.where(coefficients < 0, ranges[1], 0.0))


def row_ranges(matrix: csr_array, ranges: Interval) -> Interval:
    """The range of each row of matrix @ y."""
    row, at = owners(matrix.indptr), (ranges[0][matrix.indices], ranges[1][matrix.indices])
    least, most = (np.bincount(row, least_terms(sign * matrix.data, at), matrix.shape[0]) for sign in (1, -1))
    return least, -most


def finite_reach(lower: NDArray, upper: NDArray, open_side: float = 1) -> NDArray:
    """The size of each variable."""
    return np.maximum(*(np.where(np.isfinite(side), abs(side), open_side) for side in (lower, upper)))


def meet(first: Interval, second: Interval) -> Interval:
    return np.fmax(first[0], second[0]), np.fmin(first[1], second[1])


def whole(box: Interval, integer: NDArray) -> Interval:
    """With the ends of integers rounded inwards, unless they only just miss a whole number."""
    return np.where(integer, np.ceil(box[0] - 1e-6), box[0]), np.where(integer, np.floor(box[1] + 1e-6), box[1])

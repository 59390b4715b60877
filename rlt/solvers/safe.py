"""Bounds that hold whatever the solver's tolerances and rounding did (Neumaier and Shcherbina, 2004).

For any multipliers λ of the right signs, c·y = λ·Ay + (c - Aᵀλ)·y. The first term is at least λ·sides, and the second
is bounded over the columns' ranges. Good multipliers give a good bound, and bad ones still give a true one.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval, least_terms
from rlt.solvers.milp import Milp

ROUNDING = 2.0**-47  # 64 roundings' worth, relative to the terms of a sum: forming a product row, and summing here
NEGLIGIBLE = 1e-9  # a relative reduced cost that counts as zero on a column with no range, where nothing can be proved


@dataclass(frozen=True)
class SafeBound:
    value: float
    rigorous: bool  # False where a column without a range had to be taken on the solver's word
    reduced: NDArray  # (columns,) c - Aᵀλ


def safe_bound(milp: Milp, duals: NDArray, ranges: Interval, *, ray: bool = False, exact: bool = False) -> SafeBound:
    """A lower bound on the objective; or, for a `ray`, on zero, so that a positive value proves infeasibility.

    `exact` says that the LP's data hold no rounding error, so that a sum of short binary fractions needs no margin.
    """
    sides = np.where(duals > 0, milp.row_lower, milp.row_upper)
    rows = np.flatnonzero((duals != 0) & np.isfinite(sides) & np.isfinite(duals))
    matrix, duals, sides = milp.A[rows], duals[rows], sides[rows]
    c, offset = (np.zeros_like(milp.c), 0.0) if ray else (milp.c, milp.offset)
    reduced, sizes = c - duals @ matrix, abs(c) + abs(duals) @ abs(matrix)
    terms = least_terms(reduced, ranges)
    unproved = np.isinf(terms) & (
        abs(reduced) <= NEGLIGIBLE * np.maximum(sizes, sizes.max(initial=0) * NEGLIGIBLE**0.5)
    )
    terms[unproved] = 0
    ends = [np.where(np.isfinite(end), abs(end), 0) for end in ranges]
    exact = exact and all(map(is_short, (matrix.data, duals, sides, c, np.array(offset), *ends)))
    exact = exact and sizes.max(initial=0) < 2**20
    margin = 0.0 if exact else ROUNDING * (sizes @ np.maximum(*ends) + abs(duals) @ abs(sides) + abs(offset))
    open_ended = np.isinf(ranges[0]) | np.isinf(ranges[1])
    doubtful = unproved if exact else open_ended & (sizes > 0) & (abs(reduced) <= NEGLIGIBLE * sizes) | unproved
    value = math.fsum([offset, -margin, *(duals * sides).tolist(), *terms[terms != 0].tolist()])
    return SafeBound(value, not doubtful.any(), reduced)


def is_short(values: NDArray) -> bool:
    """Whether all are multiples of 1/64 below 2^14. Products and sums of a few such numbers are exact."""
    return bool(((values * 64 == np.round(values * 64)) & (abs(values) < 2**14)).all())

"""Bounds that hold whatever the solver's tolerances and rounding did (Neumaier and Shcherbina, 2004).

For any multipliers λ of the right signs, c·y = λ·Ay + (c - Aᵀλ)·y. The first term is at least λ·sides, and the second
is bounded over the columns' ranges. Good multipliers give a good bound, and bad ones still give a true one.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval, least_terms
from rlt.algebra.ragged import entries
from rlt.solvers.milp import Milp

ROUNDING = 2.0**-47  # 64 roundings' worth, relative to the terms of a sum: forming a product row, and summing here
NEGLIGIBLE = 1e-9  # a relative reduced cost that counts as zero on a column with no range, where nothing can be proved


@dataclass(frozen=True)
class SafeBound:
    value: float
    reduced: NDArray  # (columns,) c - Aᵀλ


def safe_bound(milp: Milp, duals: NDArray, ranges: Interval, *, ray: bool = False, exact: bool = False) -> SafeBound:
    """A lower bound on the objective; or, for a `ray`, on zero, so that a positive value proves infeasibility.

    `exact` says that the LP's data hold no rounding error, so that a sum of short binary fractions needs no margin.
    """
    sides = np.where(duals > 0, milp.row_lower, milp.row_upper)
    rows = np.flatnonzero((duals != 0) & np.isfinite(sides) & np.isfinite(duals))
    owner, entry = entries(milp.A.indptr, rows)
    duals, sides, columns = duals[rows], sides[rows], milp.A.indices[entry]
    parts = duals[owner] * milp.A.data[entry]
    c, offset = (np.zeros_like(milp.c), 0.0) if ray else (milp.c, milp.offset)
    reduced, sizes = c - np.bincount(columns, parts, len(c)), abs(c) + np.bincount(columns, abs(parts), len(c))
    terms, reach = least_terms(reduced, ranges), np.maximum(-ranges[0], ranges[1])
    if np.isinf(reach).any():
        largest = sizes.max(initial=0)
        terms[np.isinf(terms) & (abs(reduced) <= np.maximum(NEGLIGIBLE * sizes, ROUNDING * largest))] = 0
        reach = np.maximum(*(np.where(np.isfinite(end), abs(end), 0) for end in ranges))
    margin = ROUNDING * (sizes @ reach + abs(duals) @ abs(sides) + abs(offset))
    if exact and margin < 2**30 * ROUNDING:
        ends = (end[np.isfinite(end)] for end in ranges)
        margin *= not all(map(is_short, (milp.A.data[entry], duals, sides, c, np.array(offset), *ends)))
    return SafeBound(float(offset + (duals * sides).sum() + terms.sum() - margin), reduced)


def is_short(values: NDArray, limit: float = 2**14) -> bool:
    """Whether all are multiples of 1/64 below the limit. Products and sums of a few such numbers are exact."""
    return bool(((values * 64 == np.round(values * 64)) & (abs(values) < limit)).all())

"""Tangents of the convex powers of one variable, at a point."""

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.rounding import ROUNDING
from rlt.algebra.rows import Rows


def supports(table: MonomialTable, point: NDArray, lower: NDArray, reach: NDArray) -> Rows:
    """x^k - k·a^(k-1)·x + (k-1)·a^k, for an even k or a positive x. Its rounding is covered up to the reach of x."""
    degree, last = monomials.degrees(table.monomials), table.monomials[:, -1]
    is_power = (monomials.repeats(table.monomials)[:, -1] == degree) & (degree > 1)
    entry = np.flatnonzero(is_power & ((degree % 2 == 0) | (np.r_[0, lower][last] >= 0)))
    k, a, size = degree[entry], point[last[entry] - 1], reach[last[entry] - 1]
    constant = (k - 1) * a**k + ROUNDING * k * (abs(a) + size) ** k
    data = np.column_stack([constant, -k * a ** (k - 1), np.ones(len(k))])
    columns = np.column_stack([0 * entry, last[entry], entry])
    return Rows(3 * np.arange(len(k) + 1), columns.ravel(), data.ravel(), (len(k), len(table)))

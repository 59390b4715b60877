"""The range of scaling within which a MILP solver's word is taken. `python -m benchmarks.soundness` tests it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra.intervals import Interval, least_terms
from rlt.algebra.ragged import owners, row_maxima
from rlt.solvers.milp import Milp

SPREAD = 1e7  # between the coefficients of one row, and between the costs: the inverse of the solvers' tolerances
SLIGHT = 1e-5  # of the largest coefficient: a smaller one whose term stays below this is moved into the side
LARGEST = 1e7  # term, side or column, in rows scaled to at most 4,096: its rounding stays far below those tolerances
NARROWEST = 1e-4  # bounds of a column, which those tolerances would blur


def in_range(milp: Milp, ranges: Interval) -> Milp | None:
    """The MILP for the solver, in which slight terms stand at their most favourable value. None if out of range."""
    A, row, reach = milp.A, owners(milp.A.indptr), np.maximum(-ranges[0], ranges[1])
    slight = _slight(A.data, row_maxima(abs(A.data), A.indptr)[row], reach[A.indices])
    cheap = _slight(milp.c, abs(milp.c).max(initial=0), reach)
    width = milp.col_upper - milp.col_lower
    if slight is None or cheap is None or ((width > 0) & (width < NARROWEST)).any() or _largest(milp, ranges) > LARGEST:
        return None
    at = ranges[0][A.indices[slight]], ranges[1][A.indices[slight]]
    least, most = (s * np.bincount(row[slight], least_terms(s * A.data[slight], at), A.shape[0]) for s in (1, -1))
    return replace(
        milp,
        A=csr_array((A.data[~slight], (row[~slight], A.indices[~slight])), A.shape) if slight.any() else A,
        row_lower=milp.row_lower - most,
        row_upper=milp.row_upper - least,
        c=milp.c * ~cheap,
        offset=milp.offset + float(least_terms(milp.c * cheap, ranges).sum()),
    )


def _slight(values: NDArray, largest: NDArray, reach: NDArray) -> NDArray | None:
    """Which are too small for the solver; None if one of those matters."""
    small = (values != 0) & (SPREAD * abs(values) < largest)
    return small if (abs(values) * reach <= SLIGHT * largest)[small].all() else None


def _largest(milp: Milp, ranges: Interval) -> float:
    sizes, columns, row = abs(milp.A.data), milp.A.indices, owners(milp.A.indptr)
    reach, sides = (
        np.maximum(*(np.where(np.isfinite(end), abs(end), 0) for end in ends))
        for ends in (ranges, (milp.row_lower, milp.row_upper))
    )
    room = np.maximum(row_maxima(sizes * reach[columns], milp.A.indptr), sides)
    # A column without a range is taken to go as far as the rest of a row in which it leads would let it.
    endless = np.isinf(ranges[1] - ranges[0])[columns] & (sizes > 0)
    leads = endless & (sizes == row_maxima(sizes * endless, milp.A.indptr)[row])
    np.maximum.at(reach, columns[leads], room[row[leads]] / sizes[leads])
    return float(max(part.max(initial=0) for part in (sizes * reach[columns], reach, sides)))

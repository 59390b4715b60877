"""The range of scaling within which a MILP solver's word is taken. `python -m benchmarks.soundness` tests it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra.intervals import Interval, finite_reach, least_terms
from rlt.algebra.ragged import owners, row_maxima
from rlt.model.milp import Milp
from rlt.solvers.claim import Claim
from rlt.solvers.gate.tuning import (
    CANCELLING,
    DEAR,
    EVEN,
    FINEST,
    SLIGHT,
    WIDENING,
    WORD_LARGEST,
    WORD_NARROWEST,
    WORD_SPREAD,
    WORD_TOLERANCE,
)


@dataclass(frozen=True, eq=False)
class Handed:
    """A MILP for the solver, in which slight terms stand at their most favourable value."""

    milp: Milp
    widened: bool
    reach: NDArray  # (columns,) the largest finite end of each

    def discounted(self, claim: Claim) -> Claim:
        """Less the rounding of its objective, where that shows."""
        terms = abs(self.milp.offset) + float(abs(self.milp.c) @ (self.reach if claim.y is None else abs(claim.y)))
        return replace(claim, bound=claim.bound - CANCELLING * terms) if terms > 1e3 * abs(claim.bound) else claim

    def tolerance_for(self, bound: float, unit: float) -> float | None:
        """For a second run, where a continuous column is so dear that the usual one on it would move the bound."""
        dearest, size = abs(self.milp.c)[self.milp.integrality == 0].max(initial=0), max(abs(bound), unit)
        return max(WORD_TOLERANCE * size / dearest, FINEST) if dearest > DEAR * size else None


def in_range(milp: Milp, ranges: Interval, distant: bool) -> Handed | None:
    """None if it is not. `distant` says that the program had to be shifted, or has large terms."""
    A, row, reach = milp.A, owners(milp.A.indptr), np.maximum(-ranges[0], ranges[1])
    largest = row_maxima(abs(A.data), A.indptr)
    slight = _slight(A.data, largest[row], reach[A.indices])
    cheap = _slight(milp.c, abs(milp.c).max(initial=0), reach)
    width = milp.col_upper - milp.col_lower
    is_narrow = ((width > 0) & (width < WORD_NARROWEST)).any()
    if slight is None or cheap is None or is_narrow or _largest(milp, ranges) > WORD_LARGEST:
        return None
    at = ranges[0][A.indices[slight]], ranges[1][A.indices[slight]]
    least, most = (s * np.bincount(row[slight], least_terms(s * A.data[slight], at), A.shape[0]) for s in (1, -1))
    room = WIDENING * (distant or ((EVEN * abs(A.data) < largest[row]) & ~slight & (A.data != 0)).any())
    handed = replace(
        milp,
        A=csr_array((A.data[~slight], (row[~slight], A.indices[~slight])), A.shape) if slight.any() else A,
        row_lower=milp.row_lower - most - room,
        row_upper=milp.row_upper - least + room,
        c=milp.c * ~cheap,
        offset=milp.offset + float(least_terms(milp.c * cheap, ranges).sum()),
    )
    return Handed(handed, bool(room), np.where(np.isfinite(reach), reach, 0))


def _slight(values: NDArray, largest: NDArray, reach: NDArray) -> NDArray | None:
    """Which are too small for the solver; None if one of those matters."""
    small = (values != 0) & (WORD_SPREAD * abs(values) < largest)
    return small if (abs(values) * reach <= SLIGHT * largest)[small].all() else None


def _largest(milp: Milp, ranges: Interval) -> float:
    sizes, columns, row = abs(milp.A.data), milp.A.indices, owners(milp.A.indptr)
    reach, sides = finite_reach(*ranges, 0), finite_reach(milp.row_lower, milp.row_upper, 0)
    room = np.maximum(row_maxima(sizes * reach[columns], milp.A.indptr), sides)
    # A column without a range is taken to go as far as the rest of a row in which it leads would let it.
    endless = np.isinf(ranges[1] - ranges[0])[columns] & (sizes > 0)
    leads = endless & (sizes == row_maxima(sizes * endless, milp.A.indptr)[row])
    np.maximum.at(reach, columns[leads], room[row[leads]] / sizes[leads])
    return float(max(part.max(initial=0) for part in (sizes * reach[columns], reach, sides)))

"""Scaling by powers of two, which rounds nothing, so that a solver's absolute tolerances mean something."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra.intervals import Interval
from rlt.algebra.ragged import owners, row_maxima
from rlt.model.milp import Milp
from rlt.solvers.claim import Claim
from rlt.solvers.tuning import BALANCING_PASSES, COST_RANGE, ROW_RANGE


def cost_scale(c: NDArray) -> float:
    size = min(max(float(abs(c).max(initial=0)) or COST_RANGE[0], 1e-200), 1e308)
    return 2.0 ** round(math.log2(min(max(size, COST_RANGE[0]), COST_RANGE[1]) / size)) if size > 0 else 1.0


def into_range(sizes: NDArray, limits: tuple[float, float]) -> NDArray:
    """The powers of two that bring each size about within the limits."""
    sizes = np.where((sizes > 0) & (sizes < np.inf), np.maximum(sizes, 1e-300), limits[0])
    return 2.0 ** np.round(np.log2(np.clip(sizes, *limits) / sizes))


def _means(group: NDArray, values: NDArray, groups: int) -> NDArray:
    return np.bincount(group, values, groups) / np.maximum(np.bincount(group, None, groups), 1)


@dataclass(frozen=True, eq=False)
class Scaling:
    rows: NDArray
    columns: NDArray  # the solver's variable is ours times this
    cost: float

    @classmethod
    def of(cls, milp: Milp, columns: NDArray | None = None) -> "Scaling":
        sizes = abs(milp.A.data) if columns is None else abs(milp.A.data) / columns[milp.A.indices]
        columns = np.ones(len(milp.c)) if columns is None else columns
        return cls(into_range(row_maxima(sizes, milp.A.indptr), ROW_RANGE), columns, cost_scale(milp.c / columns))

    @classmethod
    def by_ranges(cls, milp: Milp, ranges: Interval) -> "Scaling":
        """Each column that has a range reaches about 1."""
        return cls.of(milp, into_range(np.maximum(-ranges[0], ranges[1]), (1.0, 1.0)))

    @classmethod
    def balanced(cls, milp: Milp) -> "Scaling":
        """With the geometric mean of each row and column at about 1, the costs and the sides among them."""
        (height, width), sides = milp.A.shape, np.where(np.isfinite(milp.row_lower), milp.row_lower, milp.row_upper)
        row = np.r_[owners(milp.A.indptr), np.full(width, height), np.arange(height)]
        column = np.r_[milp.A.indices, np.arange(width), np.full(height, width)]
        sizes = abs(np.r_[milp.A.data, milp.c, sides])
        kept = (sizes > 0) & (sizes < np.inf)
        row, column, logs, across = row[kept], column[kept], np.log2(sizes[kept]), np.zeros(width + 1)
        for _ in range(BALANCING_PASSES):
            down = _means(row, logs - across[column], height + 1)
            across = _means(column, logs - down[row], width + 1)
        rows, columns = (2.0 ** np.round(part.clip(-300, 300)) for part in (-down - across[-1], across - across[-1]))
        return cls(rows[:-1], columns[:-1], rows[-1])

    def apply(self, milp: Milp) -> Milp:
        data = milp.A.data
        if (self.rows != 1).any() or (self.columns != 1).any():
            data = data * np.repeat(self.rows, np.diff(milp.A.indptr)) / self.columns[milp.A.indices]
        return replace(
            milp,
            A=csr_array((data, milp.A.indices, milp.A.indptr), milp.A.shape),
            row_lower=milp.row_lower * self.rows,
            row_upper=milp.row_upper * self.rows,
            c=milp.c * self.cost / self.columns,
            offset=milp.offset * self.cost,
            col_lower=milp.col_lower * self.columns,
            col_upper=milp.col_upper * self.columns,
        )

    def ranges(self, ranges: Interval) -> Interval:
        return ranges[0] * self.columns, ranges[1] * self.columns

    def undo(self, claim: Claim) -> Claim:
        y = None if claim.y is None else claim.y / self.columns
        duals = None if claim.duals is None else claim.duals * self.rows / self.cost
        earlier = tuple(other / self.columns for other in claim.earlier)
        return Claim(claim.status, claim.bound / self.cost, y, duals, earlier)

"""Scaling by powers of two, which rounds nothing, so that a solver's absolute tolerances mean something."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra.ragged import row_maxima
from rlt.solvers.milp import Milp, Outcome

# The largest coefficient is brought into this range and otherwise left alone, as is the meaning of a tolerance on it.
ROW_RANGE, COST_RANGE = (2.0**-2, 2.0**12), (1.0, 2.0**20)


def cost_scale(c: NDArray) -> float:
    size = float(abs(c).max(initial=0)) or COST_RANGE[0]
    return 2.0 ** round(math.log2(min(max(size, COST_RANGE[0]), COST_RANGE[1]) / max(size, 1e-200)))


def into_range(sizes: NDArray, limits: tuple[float, float]) -> NDArray:
    """The powers of two that bring each size about within the limits."""
    sizes = np.where(sizes > 0, sizes, limits[0])
    return 2.0 ** np.round(np.log2(np.clip(sizes, *limits) / sizes))


@dataclass(frozen=True, eq=False)
class Scaling:
    rows: NDArray
    columns: NDArray  # the solver's variable is ours times this
    cost: float

    @classmethod
    def of(cls, milp: Milp, columns: NDArray) -> "Scaling":
        sizes = abs(milp.A.data) if (columns == 1).all() else abs(milp.A.data) / columns[milp.A.indices]
        return cls(into_range(row_maxima(sizes, milp.A.indptr), ROW_RANGE), columns, cost_scale(milp.c / columns))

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

    def ranges(self, ranges: tuple[NDArray, NDArray]) -> tuple[NDArray, NDArray]:
        return ranges[0] * self.columns, ranges[1] * self.columns

    def undo(self, outcome: Outcome) -> Outcome:
        y = None if outcome.y is None else outcome.y / self.columns
        duals = None if outcome.duals is None else outcome.duals * self.rows / self.cost
        return Outcome(
            outcome.status,
            outcome.bound / self.cost,
            y,
            duals,
            tuple(other / self.columns for other in outcome.earlier),
        )

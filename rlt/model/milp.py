"""A linear program with integers, as solvers and files take it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from rlt.algebra.intervals import Interval
from rlt.model.statement import Sense


@dataclass(frozen=True)
class Milp:
    """Optimise c @ y + offset subject to row_lower ≤ A @ y ≤ row_upper. An open side is ±inf."""

    A: csr_array  # (rows, columns)
    row_lower: NDArray  # (rows,)
    row_upper: NDArray
    c: NDArray  # (columns,)
    offset: float
    col_lower: NDArray
    col_upper: NDArray
    integrality: NDArray  # (columns,) 1 for an integer column, else 0
    sense: Sense = "minimize"

    @property
    def box(self) -> Interval:
        return self.col_lower, self.col_upper

    def value(self, y: NDArray) -> float:
        return float(self.c @ y + self.offset)

    def within(self, box: Interval) -> "Milp":
        return replace(self, col_lower=box[0], col_upper=box[1])

    def with_rows(self, rows: csr_array, lower: NDArray, upper: NDArray) -> "Milp":
        A = vstack([self.A, rows], format="csr")
        return replace(self, A=A, row_lower=np.r_[self.row_lower, lower], row_upper=np.r_[self.row_upper, upper])

    def directions(self) -> "Milp":
        """The LP of the directions, within the unit box, in which a feasible point can move for ever."""
        return replace(
            self,
            row_lower=np.where(np.isfinite(self.row_lower), 0.0, -np.inf),
            row_upper=np.where(np.isfinite(self.row_upper), 0.0, np.inf),
            col_lower=np.where(np.isfinite(self.col_lower), 0.0, -1.0),
            col_upper=np.where(np.isfinite(self.col_upper), 0.0, 1.0),
            integrality=np.zeros_like(self.integrality),
            offset=0.0,
        )

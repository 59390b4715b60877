"""A linear program with integers, as solvers and files take it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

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

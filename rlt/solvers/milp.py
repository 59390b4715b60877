"""What a solver is given, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from scipy.sparse import csr_array

    from rlt.model.statement import Sense


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"  # it ended with less proved than was asked for

    def __repr__(self) -> str:
        return repr(self.value)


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

    def directions(self) -> Milp:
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


@dataclass(frozen=True)
class Claim:
    """A solver's answer to a minimisation, in its own tolerances. Only the gate reads its status and its bound."""

    status: Status  # STALLED where the solver failed, or stopped at a limit other than time
    bound: float = -np.inf  # the solver's dual bound, never its incumbent. It includes the offset
    y: NDArray | None = None  # (columns,) the best solution
    duals: NDArray | None = None  # (rows,) of an LP: positive on a lower side. If infeasible, a Farkas ray
    earlier: tuple[NDArray, ...] = ()  # the solutions that a MILP's best one improved on, latest first

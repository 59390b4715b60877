"""What a solver answers."""

import math
from dataclasses import dataclass
from enum import StrEnum

from numpy.typing import NDArray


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
class Claim:
    """A solver's answer to a minimisation, in its own tolerances. Only the gate reads its status and its bound."""

    status: Status  # STALLED where the solver failed, or stopped at a limit other than time
    bound: float = -math.inf  # the solver's dual bound, never its incumbent. It includes the offset
    y: NDArray | None = None  # (columns,) the best solution
    duals: NDArray | None = None  # (rows,) of an LP: positive on a lower side. If infeasible, a Farkas ray
    earlier: tuple[NDArray, ...] = ()  # the solutions that a MILP's best one improved on, latest first

"""What a search that has stopped may say."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import NDArray

from rlt.algebra.text import listing
from rlt.search.heuristics.incumbent import Incumbent
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock

NO_POINT = "no point satisfies the constraints."


@dataclass(frozen=True, eq=False)
class Verdict:
    """Of the minimisation."""

    status: Status
    bound: float
    objective: float = math.inf
    point: NDArray | None = None  # of the user's variables, and then ours
    nodes: int = 0
    checked: bool = True
    message: str = ""
    unbounded: Sequence[str] = ()  # the variables along a proved ray
    by_squares: int = 0  # if a sum of squares settled it, the semidefinite or convex solves that this took


def concluded(
    incumbent: Incumbent, bound: float, nodes: int, clock: Clock, unbounded: Sequence[str] = (), checked: bool = True
) -> Verdict:
    """`unbounded` names the variables whose lack of bounds may have held the search back."""
    bound, message = float(min(incumbent.spacing.raised(bound), incumbent.objective)), ""
    status = clock.status if clock.expired else Status.STALLED
    if bound == math.inf:
        status, message = Status.INFEASIBLE, NO_POINT
    elif bound >= incumbent.cutoff:
        status = Status.OPTIMAL
    elif unbounded:
        message = f"no optimum could be proved without bounds on {listing(unbounded)}."
    elif status == Status.STALLED:
        message = "floating point cannot close the gap any further. Rescale the program, or allow a wider gap."
    return Verdict(status, bound, incumbent.objective, incumbent.best.stated, nodes, checked, message)

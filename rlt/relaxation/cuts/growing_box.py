"""Cutting an unbounded LP at its solutions in a growing box."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval
from rlt.relaxation.cuts.tuning import FIRST_REACH, LAST_REACH
from rlt.solvers.clock import Clock
from rlt.solvers.gate.claims import Fact
from rlt.solvers.highs import Highs


def until_bounded(
    highs: Highs, box: Interval, solve: Callable[[], Fact], cut: Callable[[NDArray], bool], rounds: int, clock: Clock
) -> Fact:
    """The last answer of `solve`. `cut` adds what a solution violates, and says whether there was anything."""
    (lower, upper), reach, every = box, FIRST_REACH, np.arange(len(box[0]))
    while (fact := solve()).endless and reach <= LAST_REACH and (rounds := rounds - 1) >= 0 and not clock.expired:
        nearest = np.clip(0, lower, upper)
        highs.set_bounds(every, np.maximum(lower, nearest - reach), np.minimum(upper, nearest + reach))
        highs.set(objective_bound=math.inf)
        y = highs.solve(clock).y
        highs.set_bounds(every, lower, upper)
        reach *= 1.1 if y is not None and cut(y) else 8
    return fact

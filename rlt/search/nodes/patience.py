"""When to stop cutting."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Patience:
    """Separation stops when `span` rounds have closed less than `share` of the gap."""

    rounds: int
    span: int
    share: float

    def is_spent(self, bounds: list[float], cutoff: float) -> bool:
        if len(bounds) <= self.span or bounds[-1 - self.span] == -math.inf:
            return len(bounds) > self.rounds
        gap = cutoff - bounds[-1] if math.isfinite(cutoff) else max(abs(bounds[-1]), bounds[-1] - bounds[0])
        return len(bounds) > self.rounds or not bounds[-1] - bounds[-1 - self.span] > self.share * gap

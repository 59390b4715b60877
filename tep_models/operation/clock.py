"""The time that a run has left, and where it reports its progress."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

Progress = Callable[[str, float | None, float | None], None]  # the stage, the bound, and the cost of the best plan


def _silent(stage: str, bound: float | None, cost: float | None) -> None:
    """Report nothing."""


@dataclass(frozen=True)
class Clock:
    deadline: float = inf
    report: Progress = _silent

    @classmethod
    def start(cls, time_limit: float | None, progress: Progress | None = None) -> "Clock":
        return cls(inf if time_limit is None else time.monotonic() + time_limit, progress or _silent)

    @property
    def left(self) -> float | None:
        """Seconds, or None without a limit."""
        return None if self.deadline == inf else max(0.0, self.deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.left == 0

    def share(self, fraction: float, most: float = inf) -> "Clock":
        """A clock for one stage, with a fraction of the time that is left, and `most` seconds at most."""
        now = time.monotonic()
        return replace(self, deadline=now + min(most, fraction * (self.deadline - now)))

"""The time that a run has left, and where it reports its progress."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, TypeVar

from rlt.io import LATE_THREAD

GRACE_SECONDS, POLL_SECONDS = 1.0, 0.05  # past the limit, for work to end by itself; and within which Ctrl-C is noticed

Progress = Callable[[str, float | None, float | None], None]  # the stage, the bound, and the cost of the best plan
Answer = TypeVar("Answer")


def _silent(stage: str, bound: float | None, cost: float | None) -> None:
    """Report nothing."""


@dataclass(frozen=True)
class Clock:
    deadline: float = inf
    progress: Progress = _silent
    stopped: threading.Event = field(default_factory=threading.Event)  # the caller has its answer already

    @classmethod
    def start(cls, time_limit: float | None, progress: Progress | None = None) -> "Clock":
        return cls(inf if time_limit is None else time.monotonic() + time_limit, progress or _silent)

    @property
    def left(self) -> float | None:
        """Seconds, or None without a limit."""
        if self.stopped.is_set():
            return 0.0
        return None if self.deadline == inf else max(0.0, self.deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.left == 0

    def report(self, stage: str, bound: float | None, cost: float | None) -> None:
        if self.stopped.is_set():
            raise KeyboardInterrupt
        self.progress(stage, bound, cost)

    def share(self, fraction: float, most: float = inf) -> "Clock":
        """A clock for one stage, with a fraction of the time that is left, and `most` seconds at most."""
        now = time.monotonic()
        return replace(self, deadline=now + min(most, fraction * (self.deadline - now)))

    def at_least(self, seconds: float) -> "Clock":
        return replace(self, deadline=max(self.deadline, time.monotonic() + seconds))

    def keep(self, work: Callable[[], Answer], so_far: Callable[[bool], Answer]) -> Answer:
        """`work()`, or just after the deadline `so_far(interrupted)`. Stating a large grid cannot watch a clock."""
        if self.deadline == inf:
            return work()
        outcome: list[Any] = []

        def run() -> None:
            try:
                outcome.append(work())
            except BaseException as error:
                outcome.append(error)

        thread, interrupted = threading.Thread(target=run, daemon=True), False
        thread.start()
        try:
            while not outcome and time.monotonic() < self.deadline + GRACE_SECONDS:
                thread.join(POLL_SECONDS)
        except KeyboardInterrupt:
            interrupted = True
        if outcome and isinstance(outcome[0], BaseException):
            raise outcome[0]
        if outcome:
            return outcome[0]
        self.stopped.set()
        thread.name = LATE_THREAD
        return so_far(interrupted)

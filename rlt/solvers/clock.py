"""When to stop: at a time limit, or at Ctrl-C."""

import math
import numbers
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from rlt.errors import RLTError
from rlt.solvers.claim import Status


@dataclass
class Clock:
    deadline: float = math.inf  # on time.monotonic()
    interrupted: bool = False
    abandoned: bool = False  # the caller has its answer already, so the work must leave no trace

    @classmethod
    def until(cls, start: float, limit: float | None) -> "Clock":
        return cls(math.inf if limit is None else start + non_negative("time_limit", limit))

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted or self.abandoned else max(self.deadline - time.monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        return self.left == 0

    @property
    def status(self) -> Status:
        """The reason for stopping early."""
        return Status.INTERRUPTED if self.interrupted else Status.TIME_LIMIT

    def is_running(self) -> bool:
        return not self.expired

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """An earlier deadline for one step."""
        deadline, self.deadline = self.deadline, min(self.deadline, time.monotonic() + seconds)
        try:
            yield
        finally:
            self.deadline = deadline


def non_negative(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) >= 0:
        raise RLTError(f"{name} must be a number that is not negative, not {value!r}.")
    return float(value)


@contextmanager
def running(time_limit: float | None) -> Iterator[Clock]:
    """A clock that the first Ctrl-C stops. The second raises KeyboardInterrupt as usual."""
    clock = Clock.until(time.monotonic(), time_limit)
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield clock
        return

    def interrupt(number: int, frame: Any) -> None:
        clock.interrupted = True
        signal.signal(signal.SIGINT, previous)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield clock
    finally:
        signal.signal(signal.SIGINT, previous)

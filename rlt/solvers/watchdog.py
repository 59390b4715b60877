"""Keeping a time limit whatever the work does: it runs in a thread, which is left behind if it is late.

Work watches its clock, but one call of a solver or of NumPy can outlast it. Such a thread ends at its next look.
"""

import atexit
import contextvars
import math
import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from rlt.io import LATE_THREAD
from rlt.solvers.clock import Clock
from rlt.solvers.tuning import EXIT_SECONDS, GRACE_SECONDS, POLL_SECONDS

Answer = TypeVar("Answer")
Callback = Callable[..., None]


def punctually(
    clock: Clock,
    work: Callable[[Callback | None], Answer],
    so_far: Callable[[], Answer],
    progress: Callback | None = None,
) -> Answer:
    """`work(progress)`, or else `so_far()` just after the deadline. `progress` runs in the caller's thread."""
    if clock.deadline == math.inf:
        return work(progress)
    messages: SimpleQueue[tuple[str, Any]] = SimpleQueue()
    heard, end = threading.Semaphore(0), max(clock.deadline, time.monotonic()) + GRACE_SECONDS

    def relay(*arguments: Any) -> None:
        if not clock.abandoned:
            messages.put(("progress", arguments))
            heard.acquire()

    def run() -> None:
        try:
            messages.put(("answer", work(progress and relay)))
        except BaseException as error:
            messages.put(("error", error))

    thread = threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True)
    thread.start()
    kind = ""
    try:
        while time.monotonic() < end or not messages.empty():
            end = min(end, time.monotonic() + GRACE_SECONDS) if clock.interrupted else end
            try:
                kind, content = messages.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            if kind == "error":
                raise content
            if kind == "answer":
                return content
            assert progress is not None
            progress(*content)
            heard.release()
        return so_far()
    finally:
        if kind in ("answer", "error"):
            thread.join()
        else:
            clock.abandoned = True
            heard.release()
            thread.name = LATE_THREAD


@atexit.register
def _wait_for_the_late() -> None:
    for thread in threading.enumerate():
        if thread.name == LATE_THREAD:
            thread.join(EXIT_SECONDS)

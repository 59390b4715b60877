"""What every long call does alike: its time limit, Ctrl-C, one thread of BLAS, and overflow as an error."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from rlt.errors import RLTError
from rlt.solvers.clock import Clock, running
from rlt.solvers.watchdog import Answer, Callback, punctually


def run(
    time_limit: float | None,
    work: Callable[[Clock, Callback | None], Answer],
    so_far: Callable[[Clock], Answer],
    progress: Callback | None = None,
) -> Answer:
    def guarded(relay: Callback | None) -> Answer:
        try:
            return work(clock, relay)
        except (OverflowError, FloatingPointError, np.linalg.LinAlgError) as error:
            raise RLTError("its numbers overflow floating point. Rescale the program, or narrow its bounds.") from error

    # Whatever is not a number proves nothing at the gate, so NumPy need not warn of it.
    with running(time_limit) as clock, np.errstate(all="ignore"):
        return punctually(clock, guarded, lambda: so_far(clock), progress)


class _OneThread:
    """BLAS gains nothing from threads on a node's small matrices. The last search to end gives them back."""

    def __init__(self) -> None:
        self._lock, self._searches = threading.Lock(), 0
        self._limits: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            self._limits = self._limits if self._searches else ThreadpoolController().limit(limits=1)
            self._searches += 1
        try:
            yield
        finally:
            with self._lock:
                self._searches -= 1
                if not self._searches:
                    self._limits.restore_original_limits()


one_thread = _OneThread()

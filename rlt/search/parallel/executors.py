"""Where workers come from: processes of our own, a user's Executor, or a Dask cluster."""

import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from rlt.errors import RLTError
from rlt.search.parallel.tuning import CONNECT_SECONDS


@contextmanager
def processes(workers: int) -> Iterator[Callable[[], Executor]]:
    """A pool that is replaced if a worker dies, and killed at the end. loky's does not import the user's script."""
    pools: list[Any] = []

    def pool() -> Executor:
        from loky import ProcessPoolExecutor

        if not pools or pools[-1]._flags.broken:
            pools.append(ProcessPoolExecutor(workers, initializer=_leave_interrupts_to_the_coordinator))
        return pools[-1]

    try:
        yield pool
    finally:
        for used in pools:
            used.shutdown(kill_workers=True)


def _leave_interrupts_to_the_coordinator() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def capacity(executor: Executor) -> int:
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1


@contextmanager
def cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The executor of an existing Dask cluster, and how many tasks it runs at once."""
    try:
        from distributed import Client
    except ImportError:
        raise RLTError("--scheduler needs Dask. Install rlt with its extra: pip install 'rlt[cluster]'.") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise RLTError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise RLTError(f"the Dask scheduler at {address} has no workers. Start some with `dask worker`.") from None
        yield client.get_executor(pure=False), sum(client.nthreads().values())

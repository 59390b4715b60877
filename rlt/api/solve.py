"""From a program to its global optimum."""

import math
import numbers
import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from rlt.api.answers import Solution
from rlt.api.program import Program, stated_of
from rlt.api.running import one_thread, run
from rlt.api.stated import Stated
from rlt.errors import RLTError
from rlt.io.files import writable
from rlt.model.propagation import least_objective
from rlt.search.heuristics.incumbent import gap_floor
from rlt.search.parallel import executors
from rlt.search.solve import Settings
from rlt.search.solve import solve as search
from rlt.search.verdict import Verdict
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock, non_negative

MOST_WORKERS = 4096


def solve(
    program: Program,
    gap: float = 1e-4,
    time_limit: float | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    *,
    progress: Callable[[float, float | None, int], None] | None = None,
    rigorous: bool = False,
    start: Mapping[Any, Any] | None = None,
    certificate: str | os.PathLike[str] | None = None,
) -> Solution:
    """Search by branch and bound until the best point is proved within a relative `gap` of the optimum.

    At the time limit, or at Ctrl-C, the solution holds the best point and bound so far. `workers` processes search in
    parallel; with an `executor`, its workers do. `progress(bound, objective, nodes)` is called as the search goes.
    If `rigorous`, nothing rests on a solver's word. `start` gives a first point, by symbol or name, whole or partial.
    `certificate` is a file to write, which `rlt.verify` can check.
    """
    stated = stated_of(program).searched
    first = None if start is None else stated.values(start, partial=True)
    settings = Settings(non_negative("gap", gap), bool(rigorous), _checked_workers(workers, executor), executor, first)
    path = None if certificate is None else writable(certificate)
    if path is not None and (settings.workers > 1 or executor is not None):
        raise RLTError("a search that writes a certificate runs in one process. Drop the workers, or the certificate.")
    problem = stated.problem
    latest = Verdict(Status.TIME_LIMIT, -math.inf)

    def work(clock: Clock, relay: Callable[..., None] | None) -> Solution:
        def report(verdict: Verdict) -> None:
            nonlocal latest
            latest = verdict
            if relay is not None:
                objective = None if verdict.point is None else problem.sign * verdict.objective
                relay(problem.sign * verdict.bound, objective, verdict.nodes)

        if path is None:
            return _solution(stated, search(stated.statement, problem, settings, clock, report))
        from rlt.certificate.prove.of_search import certified

        return _solution(stated, *certified(stated.typed, stated.statement, settings, path, clock, report))

    def so_far(clock: Clock) -> Solution:
        bound = min(max(latest.bound, least_objective(problem)), latest.objective)
        is_final = latest.status in (Status.OPTIMAL, Status.INFEASIBLE)
        verdict = latest if is_final else replace(latest, status=clock.status, bound=bound, message="")
        return _solution(stated, verdict, "" if path is None else "not written: the time ended first")

    with one_thread():
        return run(time_limit, work, so_far, progress)


def _solution(stated: Stated, verdict: Verdict, certificate: str = "") -> Solution:
    sign, found = stated.problem.sign, verdict.point is not None
    return Solution(
        status=verdict.status,
        sense=stated.sense,
        objective=sign * verdict.objective + 0.0 if found else None,
        bound=float(sign * verdict.bound + 0.0),
        gap=(verdict.objective - verdict.bound) / max(abs(verdict.objective), gap_floor(stated.problem))
        if found
        else math.inf,
        point=None if verdict.point is None else stated.point(verdict.point),
        nodes=verdict.nodes,
        message=verdict.message,
        checked=bool(verdict.checked),
        certificate=certificate,
    )


def _checked_workers(workers: object, executor: object) -> int:
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral) or not 1 <= int(workers) <= MOST_WORKERS:
        raise RLTError(f"workers must be a whole number from 1 to {MOST_WORKERS}, not {workers!r}.")
    if executor is None:
        return int(workers)
    if not isinstance(executor, Executor):
        raise RLTError("executor must be a concurrent.futures.Executor. A Dask client gives one by get_executor().")
    return int(workers) if int(workers) > 1 else executors.capacity(executor)

import threading
import time

import pytest
import sympy as sp

import rlt
from rlt.solvers import highs
from rlt.solvers.clock import Clock
from rlt.solvers.watchdog import punctually

x, y = sp.symbols("x y")


@pytest.fixture
def release():
    event = threading.Event()
    yield event
    event.set()


def test_work_that_ignores_its_clock_is_left_behind(release):
    clock = Clock(time.monotonic())
    assert punctually(clock, lambda _: release.wait(), lambda: "so far") == "so far"
    assert clock.abandoned


def test_progress_and_errors_reach_the_callers_thread():
    heard = []

    def work(relay):
        relay(1)
        raise rlt.RLTError("no")

    with pytest.raises(rlt.RLTError, match="no"):
        punctually(Clock(time.monotonic() + 600), work, list, lambda n: heard.append((n, threading.current_thread())))
    assert heard == [(1, threading.current_thread())]


@pytest.mark.parametrize("solve", [rlt.solve, lambda program, **options: rlt.relax(program).solve(**options)])
def test_a_solver_that_hangs_costs_no_more_than_the_limit(solve, release, monkeypatch):
    real = highs.Highs.solve
    monkeypatch.setattr(highs.Highs, "solve", lambda *arguments: release.wait() and real(*arguments))
    rows = [x**2 + y**2 <= 3, x * y**2 >= 1]
    answer = solve(rlt.Program(minimize=x * y - x**3, subject_to=rows, bounds={x: (0, 2), y: (0, 2)}), time_limit=0.1)
    assert answer.status == "time_limit" and -8.01 <= answer.bound <= 0

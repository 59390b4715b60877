import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from conftest import ROOT
from distributed import Client, LocalCluster
from random_programs import packing

import rlt
from rlt.relaxation.moments.relaxation import MomentRelaxation
from rlt.search.parallel import executors

OPTIMUM = 0.5  # the squared distance of five points in a unit square


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr("rlt.search.solve.ALONE", 0)


def solved(**arguments):
    solution = rlt.solve(packing(5), gap=0.5, **arguments)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(OPTIMUM, rel=1e-4)
    assert solution.bound >= OPTIMUM
    return solution


def test_processes_and_threads_give_the_same_answer():
    with ThreadPoolExecutor(2) as threads:
        assert solved(workers=2) == solved(executor=threads)


def test_an_executor_that_is_closed_loses_nothing():
    with ThreadPoolExecutor(2) as threads:
        pass
    solved(executor=threads)


def once_under_way(action):
    """A progress function that acts the first time that workers have answered."""
    calls = []

    def progress(bound, objective, nodes):
        if nodes > 10 and not calls:
            calls.append(action())

    return progress, calls


def test_a_process_that_dies_loses_no_subtree():
    def kill():
        next(child for child in psutil.Process().children() if "LokyProcess" in " ".join(child.cmdline())).kill()

    progress, calls = once_under_way(kill)
    solved(workers=2, progress=progress)
    assert calls


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_dask_worker_that_dies_changes_no_answer():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options, silence_logs=60) as cluster, Client(cluster) as client:
        victim = min(client.run(os.getpid).values())
        progress, calls = once_under_way(lambda: os.kill(victim, signal.SIGKILL))
        with executors.cluster(cluster.scheduler_address) as (executor, workers):
            solution = solved(workers=workers, executor=executor, progress=progress)
    with ThreadPoolExecutor(2) as threads:
        assert calls
        assert solution == solved(executor=threads)


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:  # bound, so that nothing else is there, and not listening
        ours.bind(("127.0.0.1", 0))
        with (
            pytest.raises(rlt.RLTError, match="cannot reach a Dask scheduler"),
            executors.cluster(f"127.0.0.1:{ours.getsockname()[1]}"),
        ):
            pass


def test_ctrl_c_prints_the_best_so_far_and_leaves_no_process(tmp_path):
    packing(9).write(tmp_path / "packing.pip")
    command = [
        sys.executable,
        "-m",
        "rlt",
        "solve",
        str(tmp_path / "packing.pip"),
        "--workers",
        "2",
        "--time-limit",
        "120",
    ]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, start_new_session=True) as process:
        while process.poll() is None and len(children := psutil.Process(process.pid).children()) < 3:
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate()[0]
    assert process.returncode == 130
    assert "interrupted" in output
    assert "bound" in output
    alive = psutil.wait_procs(children, timeout=20)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


def test_the_search_runs_outside_the_main_thread():
    solutions = []
    thread = threading.Thread(target=lambda: solutions.append(rlt.solve(packing(3))))
    thread.start()
    thread.join()
    assert solutions[0].objective == pytest.approx(8 - 4 * 3**0.5, rel=1e-4)


def test_a_worker_solves_moment_relaxations(monkeypatch):
    threads, solve = [], MomentRelaxation.solve

    def recorded(relaxation, clock):
        threads.append(threading.current_thread())
        solve(relaxation, clock)

    monkeypatch.setattr(MomentRelaxation, "solve", recorded)
    with ThreadPoolExecutor(2) as executor:
        solved(executor=executor)
    assert set(threads) - {threading.main_thread()}

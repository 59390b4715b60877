"""`start`, `certificate` and `verify`, and solving from several threads or processes."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
import sympy as sp
from conftest import ROOT
from random_programs import random_sample

import rlt

x, y, n = sp.symbols("x y n")
BOX = {x: (0, 4), y: (0, 4), n: (0, 5)}
PROGRAM = rlt.Program(maximize=x * y + n, subject_to=[x + y + n <= 5], bounds=BOX, integer=[n])  # 6.25


def test_a_whole_start_is_the_first_point():
    solution = rlt.solve(PROGRAM, time_limit=0, start={x: 1, "y": 2, n: 1})
    assert solution.objective >= 3 and solution.bound >= 6.25


def test_a_partial_start_is_completed():
    assert rlt.solve(PROGRAM, gap=10, start={n: 0}).objective == pytest.approx(6.25)


def test_a_start_that_is_not_feasible_changes_nothing():
    assert rlt.solve(PROGRAM, start={x: 4, y: 4, n: 99}).objective == pytest.approx(6.25, rel=1e-4)


@pytest.mark.parametrize(("start", "message"), [({"w": 1}, "w"), ({x: "one"}, "x"), ([1, 2, 3], "dict|mapping")])
def test_a_bad_start_is_named(start, message):
    with pytest.raises(rlt.RLTError, match=message):
        rlt.solve(PROGRAM, start=start)


def test_a_certificate_from_python(tmp_path):
    path = tmp_path / "proof.json"
    solution, verdict = rlt.solve(PROGRAM, certificate=path), rlt.verify(PROGRAM, path)
    assert solution.checked and verdict.valid and verdict.bound == pytest.approx(solution.bound)
    assert 6.25 <= Fraction(verdict.exact_bound) <= 6.251
    path.write_text(json.dumps(json.loads(path.read_text()) | {"bound": "6.2"}))
    assert (rlt.verify(PROGRAM, path).valid, rlt.verify(PROGRAM, path).bound) == (False, None)


def test_a_certificate_that_cannot_be_written_is_refused_first(tmp_path):
    with pytest.raises(rlt.RLTError, match="absent"):
        rlt.solve(PROGRAM, certificate=tmp_path / "absent" / "proof.json", progress=pytest.fail)


def optimum(seed):
    return rlt.solve(random_sample(seed, ("box", "binary", "integer"), degree=2).program()).objective


def test_threads_get_the_answers_of_one():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(optimum, range(12))) == list(map(optimum, range(12)))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_pool_forked_after_a_solve():
    code = (
        "import multiprocessing; from test_solve_options import optimum\n"
        "first = list(map(optimum, range(4)))\n"
        "with multiprocessing.get_context('fork').Pool(2) as pool: assert pool.map(optimum, range(4)) == first"
    )
    folders = ["", "tests", "tests/support", "tests/rlt/api"]
    paths = {"PYTHONPATH": os.pathsep.join(str(ROOT / folder) for folder in folders)}
    assert subprocess.run([sys.executable, "-c", code], env=os.environ | paths).returncode == 0

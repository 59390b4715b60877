"""No wrong claim on programs whose truth is known. `python -m benchmarks.soundness` runs any number more."""

import csv
import json
import subprocess
import sys

import pytest
import sympy as sp
from click.testing import CliRunner
from conftest import ROOT, shared

import rlt
from benchmarks.soundness.judging import LATE, ask, judge
from benchmarks.soundness.mutations import judge_mutation
from rlt.cli.main import commands


@pytest.mark.parametrize("first", range(0, 400, 40))
def test_generated_programs(first):
    verdicts = [judge(seed, 0.3) for seed in range(first, first + 40)]
    assert not [verdict for verdict in verdicts if verdict.fault not in ("", LATE)]
    assert any(verdict.status == "optimal" for verdict in verdicts)


def test_mutated_certificates():
    assert not [verdict for verdict in map(judge_mutation, range(300)) if verdict.fault]


def known_faults():
    table = ROOT.parent / "shared" / "faults" / "engine" / "expected.csv"
    rows = csv.DictReader(table.read_text("utf-8").splitlines()) if table.exists() else [{"kind": "absent"}]
    return [pytest.param(row, id=row["kind"]) for row in rows]


@pytest.mark.parametrize("row", known_faults())
def test_known_faults(row, monkeypatch):
    monkeypatch.chdir(shared("faults/engine"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (command, *options), (kind, _, right) = row["command"].split(), row["right"].partition(" ")
    if command == "python":
        assert subprocess.run([sys.executable, row["file"]]).returncode == 0
        return
    result = CliRunner().invoke(commands, [command, row["file"], *options, "--json"], catch_exceptions=False)
    if kind in ("rejected", "ends") or result.exit_code == 2:
        assert kind != "proves" and result.exit_code in ((1, 2) if command == "verify" else (0, 2))
        return
    answer = json.loads(result.stdout)
    if kind == "unbounded":
        assert answer["bound"] is None and answer["status"] != "infeasible"
    elif right == "infeasible":
        assert answer["status"] == "infeasible"
    else:
        optimum, sign = float(right), -1 if answer["sense"] == "maximize" else 1
        assert answer["status"] == "optimal" if kind == "proves" else answer["status"] != "infeasible"
        assert answer["bound"] is None or sign * (answer["bound"] - optimum) <= 1e-12 * abs(optimum)
        if command == "solve":
            assert answer["status"] != "unbounded"
            assert answer["status"] != "optimal" or answer["objective"] == pytest.approx(optimum, rel=2e-4, abs=1e-6)
        elif answer["exact"]:
            assert answer["bound"] == pytest.approx(optimum, rel=1e-5)


def test_a_dear_column_with_a_narrow_range_does_not_mislead_the_solver():
    x, t, on, other = sp.symbols("x t on other")
    rows = [sp.Eq(t, x**2), x <= (4 - 3 * on) / 4096, on >= other]
    objective = 2**19 * t / 5 + 1024 * x / 5 + 3 * on - 4 * other
    bounds = {x: (0, 2**-10), t: (0, None), on: (0, 1), other: (0, 1)}
    result = ask(rlt.Program(minimize=objective, subject_to=rows, bounds=bounds, integer=[on, other]), "word", None)
    assert result.bound == pytest.approx(-1)

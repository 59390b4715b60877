"""rlt as Pyomo's solver in process, and as a program that speaks AMPL's protocol."""

import os
import re
import subprocess
import sys
from dataclasses import replace
from importlib import import_module

import pytest
from click.testing import CliRunner
from conftest import ROOT
from pooling_sample import haverly, pyo

import rlt
from rlt.cli.ampl import run
from rlt.cli.main import commands
from rlt.solvers.claim import Status

Condition = pyo.TerminationCondition


@pytest.fixture
def solver():
    import_module("rlt.pyomo")
    with pyo.SolverFactory("rlt") as solver:
        yield solver


@pytest.fixture
def stub(tmp_path):
    haverly().write(str(tmp_path / "pool.v2.nl"))
    return tmp_path / "pool.v2"


def test_a_pooling_model_is_solved_and_loaded(solver, capsys):
    model = haverly()
    solver.options["gap"] = 1e-6
    results = solver.solve(model, tee=True)
    pyo.assert_optimal_termination(results)
    assert solver.available()
    assert [pyo.value(model.profit), model.crude["B"].value] == pytest.approx([400, 100], abs=1e-2)
    assert [results.problem.lower_bound, results.problem.upper_bound] == pytest.approx([400, 400], abs=1e-2)
    assert "optimal, objective" in capsys.readouterr().out


def test_a_solution_can_be_loaded_later(solver):
    model = haverly()
    results = solver.solve(model, load_solutions=False, keepfiles=False, timelimit=60)
    assert model.sulphur.value is None
    model.solutions.load_from(results)
    assert model.sulphur.value == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("status", [status for status in Status if status != "infeasible"])
def test_every_status_is_passed_on_with_its_point(solver, stub, monkeypatch, status):
    model, solve = haverly(), rlt.solve
    monkeypatch.setattr(rlt, "solve", lambda program, **_: replace(solve(program), status=status))
    assert pyo.check_optimal_termination(solver.solve(model)) == (status == "optimal")
    assert pyo.value(model.profit) == pytest.approx(400, abs=0.1)
    assert run([str(stub), "-AMPL"]) == (130 if status == "interrupted" else 0)
    assert stub.with_name("pool.v2.sol").read_text().endswith("objno 0 0\n") == (status == "optimal")


def test_an_infeasible_model_keeps_its_values(solver):
    model = haverly()
    model.greed = pyo.Constraint(expr=model.profit.expr >= 450)
    assert solver.solve(model).solver.termination_condition == Condition.infeasible
    assert model.sulphur.value is None


@pytest.mark.parametrize("options", [{"gapp": 1}, {"gap": -1}, {"gap": "nan"}, {"workers": 1.5}])
def test_a_bad_option_is_named(solver, options):
    with pytest.raises(rlt.RLTError, match=next(iter(options))):
        solver.solve(haverly(), options=options)


@pytest.mark.skipif(os.name == "nt", reason="the launcher is a shell script")
def test_pyomo_finds_the_command_without_importing_rlt(tmp_path):
    launcher = tmp_path / "rlt"
    launcher.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "from rlt.cli.main import main; main()" "$@"\n')
    launcher.chmod(0o755)
    code = (
        "from pooling_sample import haverly, pyo; model = haverly()\n"
        "pyo.assert_optimal_termination(pyo.SolverFactory('rlt').solve(model, options={'gap': 1e-6}))\n"
        "print(pyo.value(model.profit))"
    )
    paths = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "PYTHONPATH": f"{ROOT}:{ROOT / 'tests' / 'support'}"}
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | paths, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) == pytest.approx(400, abs=1e-2)


def test_the_sol_file_and_the_order_of_options(stub, monkeypatch):
    given, solve = [], rlt.solve
    monkeypatch.setattr(rlt, "solve", lambda program, **options: given.append(options) or solve(program, **options))
    monkeypatch.setenv("rlt_options", "gap 0.5 timelimit = 60 wantsol=1")
    assert run([str(stub), "-AMPL", "gap=1e-6"]) == 0
    assert given == [{"gap": 1e-6, "time_limit": 60}]
    lines = stub.with_name("pool.v2.sol").read_text().splitlines()
    assert lines[1:11] == ["", "Options", "3", "1", "1", "0", "6", "0", "7", "7"]
    assert (len(lines), lines[-1]) == (19, "objno 0 0")


def test_an_infeasible_model_has_a_sol_file_without_values(tmp_path):
    model = haverly()
    model.sulphur.setlb(4)
    model.sulphur.setub(5)
    model.crude["A"].setlb(1)
    model.write(str(tmp_path / "m.nl"))
    assert run([str(tmp_path / "m.nl"), "-AMPL"]) == 0
    assert (tmp_path / "m.sol").read_text().splitlines()[-3:] == ["7", "0", "objno 0 200"]


@pytest.mark.parametrize(
    ("arguments", "message"), [([], "no model"), (["{}x"], "cannot read"), (["{}", "gap"], "one value")]
)
def test_bad_calls_exit_with_2_and_write_nothing(stub, capsys, arguments, message):
    assert run([*(argument.format(stub) for argument in arguments), "-AMPL"]) == 2
    assert message in capsys.readouterr().err
    assert not list(stub.parent.glob("*.sol"))


def test_the_manuals_examples_run(capsys):
    page = (ROOT / "docs" / "pyomo.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    point, relaxed = capsys.readouterr().out.splitlines()
    assert point == "3.0 2"
    assert float(relaxed.split()[0]) >= 6 - 1e-6


def test_a_limit_without_a_point_has_its_own_code(stub):
    assert run([str(stub), "-AMPL", "time_limit=0"]) == 0
    *_, values, code = stub.with_name("pool.v2.sol").read_text().splitlines()
    assert (code == "objno 0 470") == (values == "0") and code in ("objno 0 470", "objno 0 400")


def test_a_warm_start_is_the_first_point(solver, monkeypatch):
    model, starts, solve = haverly(), [], rlt.solve
    monkeypatch.setattr(rlt, "solve", lambda program, **given: starts.append(given.get("start")) or solve(program))
    model.sulphur.value = 1
    solver.solve(model, warmstart=True)
    solver.solve(model)
    assert starts == [{"sulphur": 1}, None]


def test_a_block_with_a_log_and_options_in_a_string(solver, tmp_path):
    (model := pyo.ConcreteModel()).pool = haverly()
    solver.set_options("gap=1e-6")
    pyo.assert_optimal_termination(solver.solve(model.pool, logfile=tmp_path / "log", options_string="threads=1"))
    assert pyo.value(model.pool.profit) == pytest.approx(400, abs=1e-2)
    assert "optimal, objective" in (tmp_path / "log").read_text().splitlines()[-1]
    assert solver.has_capability("integer") and not solver.has_capability("sos1")


@pytest.mark.parametrize("command", [["solve"], ["relax", "--explain"], ["solve", "--json"]])
def test_names_cannot_steer_a_terminal(tmp_path, command):
    name = "\x1b]0;a\x07\x9b\u202e"
    text = f"NAME {name}\nROWS\n N c\n L r{name}\nCOLUMNS\n x{name} c -1 r{name} 1\n y r{name} 1\nENDATA\n{name}\n"
    (tmp_path / "m.mps").write_text(text, encoding="utf-8")
    done = CliRunner().invoke(commands, [*command, str(tmp_path / "m.mps")], color=True)
    assert done.exit_code == 0
    assert (done.output + str(rlt.read(tmp_path / "m.mps"))).replace("\n", "").isprintable()

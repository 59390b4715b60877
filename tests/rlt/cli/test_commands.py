import json
import signal
import subprocess
import sys

import highspy
import pytest
from click.testing import CliRunner
from conftest import ROOT
from random_programs import packing

import rlt
from rlt.cli.main import commands

EXAMPLES = ROOT / "examples"


def run(*arguments):
    return CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)


def in_a_process(code):
    return subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout


def test_relax_prints_the_documented_keys():
    document = json.loads(run("relax", EXAMPLES / "bilinear.py", "--order", 2, "--json").stdout)
    expected = {"status": "optimal", "sense": "minimize", "bound": 1, "value": 1, "exact": True, "order": 2}
    expected |= {"point": {"x1": 1, "x2": 2}, "products": "auto", "rows": 1, "columns": 3, "nonzeros": 3}
    assert document | expected == document
    assert set(document["seconds"]) == {"read", "build", "solve"}


@pytest.mark.parametrize(
    ("name", "optimum"), [("bilinear", 1), ("pooling", 400), ("assignment", 39), ("quartic", -7.0762)]
)
def test_the_examples(name, optimum):
    document = json.loads(run("solve", EXAMPLES / f"{name}.py", "--json").stdout)
    assert set(document) >= {"status", "sense", "objective", "bound", "gap", "point", "nodes", "seconds"}
    assert document["objective"] == pytest.approx(optimum, rel=1e-4)
    bound = json.loads(run("relax", EXAMPLES / f"{name}.py", "--cuts", "--json").stdout)["bound"]
    assert (bound - document["objective"]) * (1 if document["sense"] == "minimize" else -1) <= 1e-6


def test_an_exported_maximum_keeps_its_sign_and_constant(tmp_path):
    (tmp_path / "m.pip").write_text("Maximize\n obj: 6 + 2 x - x^2\nSubject to\nBounds\n 0 <= x <= 3\nEnd\n")
    bound = json.loads(run("relax", tmp_path / "m.pip", "-o", tmp_path / "m.mps", "--json").stdout)["bound"]
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.mps"))
    highs.run()
    assert (bound, highs.getObjectiveValue()) == pytest.approx((9, 9))


def test_what_is_not_finite_is_null(tmp_path):
    (tmp_path / "m.pip").write_text("Minimize\n obj: x y\nSubject to\nBounds\n x <= 1\n y free\nEnd\n")
    for command in ("relax", "solve"):
        result = run(command, tmp_path / "m.pip", "--json")
        document = json.loads(result.stdout)
        assert (result.exit_code, document["status"], document["bound"]) == (0, "unbounded", None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["relax", "absent.pip"], "absent.pip"),
        (["relax", EXAMPLES / "bilinear.py", "--order", 0], "order must be"),
        (["relax", EXAMPLES / "bilinear.py", "-o", "out.txt"], ".mps"),
        (["relax", EXAMPLES / "bilinear.py", "-o", "no/such/out.mps"], "folder does not exist"),
        (["relax", EXAMPLES / "assignment.py", "--certificate", "proof.json"], "--continuous"),
        (["solve", EXAMPLES / "bilinear.py", "--time-limit", "nan"], "time"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_nothing_else_reaches_json_output(tmp_path):
    noise = "import ctypes, os\nprint('a')\nos.write(1, b'b')\nctypes.CDLL(None).puts(b'c')\n"
    (tmp_path / "m.py").write_text(noise + (EXAMPLES / "bilinear.py").read_text())
    output = in_a_process(f"from rlt.cli.main import main; main(['relax', {str(tmp_path / 'm.py')!r}, '--json'])")
    assert json.loads(output)["bound"] == 1


def test_ctrl_c_returns_the_bound_so_far():
    def interrupt(bound, objective, nodes):
        if nodes >= 3:
            signal.raise_signal(signal.SIGINT)

    solution = rlt.solve(packing(9), progress=interrupt)
    assert solution.status == "interrupted"
    assert solution.bound >= 0.25
    sent = []
    relaxation = rlt.relax(rlt.read(EXAMPLES / "assignment.py"), 2, "bounds")
    result = relaxation.solve(progress=lambda *_: sent or sent.append(signal.raise_signal(signal.SIGINT)))
    assert result.status == "interrupted"
    assert 0 <= result.bound <= 39


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], "numpy scipy sympy highspy networkx pulp"),
        (["relax", "FILE"], "sympy pulp"),
        (["solve", "FILE"], "sympy"),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, absent, tmp_path):
    packing(3).write(tmp_path / "m.pip")
    arguments = [str(tmp_path / "m.pip") if word == "FILE" else word for word in arguments]
    code = "import sys; from rlt.cli.main import commands; "
    code += f"commands({arguments}, standalone_mode=False); print(*sys.modules)"
    assert not set(in_a_process(code).splitlines()[-1].split()) & set(absent.split())

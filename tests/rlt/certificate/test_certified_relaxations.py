"""The certificate of a relaxation proves the bound that the relaxation reports."""

import math
from fractions import Fraction

import pytest
import sympy as sp
from certified import MIXED, proved, read, relaxed, verdict_on
from conftest import ROOT
from random_programs import random_sample

import rlt
from rlt.solvers import strategy
from rlt.solvers.claim import Claim, Status

EXAMPLES = ROOT / "examples"
x, y, z = sp.symbols("x y z")


def agrees(result, verdict):
    return float(proved(verdict)) == pytest.approx(result.bound, rel=1e-6, abs=1e-6)


def test_the_example_of_the_paper_certifies_exactly_1(tmp_path):
    _, line, verdict = relaxed(rlt.read(EXAMPLES / "bilinear.py"), tmp_path)
    assert proved(verdict) == 1 and line.endswith("proves that the objective is at least 1")


@pytest.mark.parametrize("seed", range(40))
def test_random_programs(seed, tmp_path):
    sample = random_sample(seed, ("box", "box", "binary", "integer", "half", "free", "fixed", "far", "wide"))
    result, line, verdict = relaxed(sample.program(), tmp_path, products=["auto", "support", "all", "bounds"][seed % 4])
    if result.status == "unbounded":
        assert verdict is None and line == "not written: the relaxation is unbounded"
    else:
        sign = 1 if sample.sense == "minimize" else -1
        assert agrees(result, verdict) and sign * proved(verdict) <= sign * int(sample.objective.subs(sample.point))


def test_multipliers_are_mended_on_free_variables(tmp_path):
    program = rlt.Program(minimize=x + y, subject_to=[3 * x + 7 * y >= 1, 11 * x - 13 * y >= 1])
    assert proved(relaxed(program, tmp_path)[2]) == pytest.approx(Fraction(7, 29), abs=1e-14)


@pytest.mark.parametrize(
    "program",
    [
        lambda: rlt.Program(minimize=z, subject_to=[3 * z >= x * y, 7 * z >= 1 - x], bounds={x: (-1, 2), y: (0.1, 3)}),
        lambda: rlt.Program(minimize=abs(x - y) + abs(x * y - 2) / 3, bounds={x: (2, 3), y: (-1, 0.3)}),
        lambda: rlt.Program(maximize=x + y, subject_to=[sp.sqrt(x**2 + y**2) <= 2]),
        lambda: rlt.Program(minimize=(x - 1000) ** 5 - (x - 1000) * y, bounds={x: (999.5, 1001), y: (0, 1e-3)}),
        lambda: rlt.read(EXAMPLES / "nldcs.py"),
    ],
    ids=["epigraph", "absolute values", "cone", "far box", "free angles and merged columns"],
)
def test_awkward_programs(program, tmp_path):
    result, _, verdict = relaxed(program(), tmp_path)
    assert agrees(result, verdict)


@pytest.mark.parametrize(
    "rows",
    [
        "c: x y >= 5\nBounds\n x <= 2\n y <= 2",
        "c: 3 x - 7 y >= 1\n d: x - 2 y <= 0\n e: y >= 0\nBounds\n x free\n y free",
        "c: x >= 3\n d: x <= 2",
        "c: x^2 - x = 1\nBinary\n x",
    ],
)
def test_infeasibility_is_proved(rows, tmp_path):
    _, line, verdict = relaxed(read(tmp_path, f"Maximize\n obj: x\nSubject to\n {rows}\nEnd"), tmp_path)
    assert verdict["valid"] and verdict["infeasible"] and "no point is feasible" in line


def test_infeasibility_is_proved_when_the_solver_gives_no_ray(tmp_path, monkeypatch):
    monkeypatch.setattr(strategy, "claims", lambda *_: [Claim(Status.INFEASIBLE, math.inf)])
    program = rlt.Program(minimize=x, subject_to=[3 * x - 7 * y >= 1, sp.Eq(x + z, 2 * y), y + 3 * z >= 0])
    assert relaxed(program, tmp_path)[2]["infeasible"]


def test_a_false_claim_of_the_solver_is_not_certified(tmp_path, monkeypatch):
    monkeypatch.setattr(strategy, "claims", lambda *_: [Claim(Status.INFEASIBLE, math.inf)])
    result, line, verdict = relaxed(rlt.read(MIXED), tmp_path)
    assert result.status == "stalled" and proved(verdict) > 7.5 and "weaker than the solver's answer" in line


def test_a_free_variable_that_defeats_the_proof_is_named(tmp_path):
    """In floating point the two rows are parallel, and bound the objective. As given they do not."""
    text = "Minimize\n obj: x - y\nSubject to\n c: x - 1.00000000000000000001 y >= 1\nBounds\n x free\n y free\nEnd"
    _, line, verdict = relaxed(read(tmp_path, text), tmp_path)
    assert verdict is None and line.startswith("not written: no rigorous proof can be made without bounds on")


@pytest.mark.parametrize(
    "program",
    [
        lambda: rlt.read(EXAMPLES / "quartic.py"),
        lambda: rlt.Program(maximize=x + y + z - x * y - x * z - y * z, binary=[x, y, z]),
        lambda: rlt.Program(minimize=x * y - x * z - y * z + z, bounds={x: (0, 1), y: (0, 1.1), z: (-0.1, 1)}),
        lambda: rlt.Program(minimize=x**2 + x * y + y**2 - x, bounds={x: (-2, 3), y: (-4, 1)}),
    ],
    ids=["squares of polynomials", "triangles", "reflected triangles", "tangents"],
)
def test_cuts_are_proved(program, tmp_path):
    result, line, verdict = relaxed(program(), tmp_path, cuts=True)
    assert agrees(result, verdict) and "leaves out" not in line
    assert not agrees(relaxed(program(), tmp_path)[0], verdict)


def test_cuts_without_a_proof_are_left_out_and_counted(tmp_path):
    program = rlt.Program(maximize=x + y, subject_to=[sp.sqrt(x**2 + y**2) <= 2])
    result, line, verdict = relaxed(program, tmp_path, cuts=True)
    assert result.bound < proved(verdict) <= 4 and "leaves out" in line


def test_without_time_the_box_still_proves_a_bound(tmp_path):
    program = rlt.read(MIXED)
    line = rlt.relax(program, continuous=True).solve(time_limit=0, certificate=tmp_path / "c.json.gz").certificate
    assert "before the relaxation was solved" in line and proved(verdict_on(program, str(tmp_path / "c.json.gz"))) > 7.5


@pytest.mark.parametrize("name", ["absent/c.json", "."])
def test_a_path_that_cannot_be_written_is_refused(name, tmp_path):
    with pytest.raises(rlt.RLTError, match="cannot write it"):
        rlt.relax(rlt.read(MIXED), continuous=True).solve(certificate=tmp_path / name)

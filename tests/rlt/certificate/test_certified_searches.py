"""The certificate of a search proves the optimum, or the bound so far."""

import signal
from fractions import Fraction

import pytest
import sympy as sp
from certified import MIXED, proved, read, searched
from random_programs import random_sample

import rlt

x, y, z = sp.symbols("x y z")


@pytest.mark.parametrize("seed", range(15))
def test_integer_programs_against_enumeration(seed, tmp_path):
    sample = random_sample(seed, ("binary", "integer", "integer"), size=5)
    solution, _, verdict = searched(sample.program(), tmp_path)
    assert solution.status == "optimal" and solution.objective == proved(verdict) == sample.brute_force()


@pytest.mark.parametrize("seed", range(15))
def test_mixed_programs_against_the_ordinary_search(seed, tmp_path):
    program = random_sample(seed, ("box", "box", "binary", "integer", "fixed", "wide")).program()
    solution, _, verdict = searched(program, tmp_path)
    assert solution.status == "optimal" and solution.gap <= 1e-4 and solution.bound == verdict["bound"]
    assert solution.bound == pytest.approx(rlt.solve(program).objective, rel=2e-4, abs=1e-5)


@pytest.mark.parametrize(
    ("program", "optimum"),
    [
        (lambda: rlt.read(MIXED), 7.5025),
        (lambda: rlt.Program(minimize=x * (y - 1), subject_to=[x >= 1, y >= 2]), 1),
        (lambda: rlt.Program(minimize=z, subject_to=[3 * z >= x**4 - 2 * x**2], bounds={x: (-2, 3)}), -1 / 3),
        (lambda: rlt.Program(maximize=x * y, subject_to=[sp.sqrt(x**2 + y**2) <= 2]), 2),
        (lambda: rlt.Program(minimize=abs(x * y - 7) + x / 10, bounds={x: (0, 5), y: (0, 3)}, integer=[x]), 0.3),
        (lambda: rlt.Program(minimize=x**2 + x * y + y**2 - x / 3), -1 / 27),
        (lambda: rlt.Program(minimize=(x - 1000) ** 6 - 3 * (x - 1000) ** 2, bounds={x: (998, 1003)}), -2),
        (lambda: rlt.Program(maximize=(x - 500) * (y - x), bounds={x: (500, 501), y: (498, 504)}, integer=[x, y]), 3),
    ],
    ids=["mixed", "half-open", "epigraph", "cone", "absolute value", "free", "far box", "far integers"],
)
def test_known_optima(program, optimum, tmp_path):
    solution, line, verdict = searched(program(), tmp_path)
    sign = 1 if solution.sense == "minimize" else -1
    assert solution.status == "optimal" and verdict["exact_bound"] in line
    assert 0 <= sign * (optimum - proved(verdict)) <= 1.1e-4 * abs(optimum)


@pytest.mark.parametrize(
    "rows",
    [
        "c: x^2 + y^2 = 7\nBounds\n x <= 9\n y <= 9\nGeneral\n x y",
        "c: 2 x = 1\nGeneral\n x",
        "c: x^2 - x = 1\nBinary\n x",
    ],
)
def test_infeasibility_is_proved(rows, tmp_path):
    solution, _, verdict = searched(read(tmp_path, f"Minimize\n obj: x\nSubject to\n {rows}\nEnd"), tmp_path)
    assert solution.status == "infeasible" and verdict["valid"] and verdict["infeasible"]


def test_a_bound_just_past_an_integer_is_taken_as_given(tmp_path):
    """The engine lets x be 1, which passes the feasibility check. The certificate claims no more than that point."""
    text = "Minimize\n obj: x^2 - x y\nBounds\n 1.0000000001 <= x <= 5\n y <= 0.5\nGeneral\n x\nEnd"
    solution, _, verdict = searched(read(tmp_path, text), tmp_path)
    assert proved(verdict) <= solution.objective <= 3


def test_an_unbounded_program_leaves_no_file(tmp_path):
    solution, line, verdict = searched(rlt.Program(minimize=x * y, bounds={x: (1, 2)}), tmp_path)
    assert solution.status == "unbounded" and verdict is None and line.endswith("without bounds on y")


def test_a_monomial_too_tall_to_lift_is_solved_without_a_file(tmp_path):
    bits = sp.symbols("b0:14")
    solution, line, verdict = searched(rlt.Program(maximize=15 * sp.Mul(*bits) - sum(bits), binary=bits), tmp_path)
    assert solution.objective == 1 and verdict is None and "variables of their own" in line


def test_the_tree_at_ctrl_c_proves_the_bound_so_far(tmp_path):
    seen = []

    def progress(bound, objective, nodes):
        seen.append(bound)
        if nodes == 2:
            signal.raise_signal(signal.SIGINT)

    solution, _, verdict = searched(rlt.read(MIXED), tmp_path, progress=progress)
    assert (solution.status, solution.nodes) == ("interrupted", 2)
    assert (
        seen[-1] >= solution.bound - 1e-9 and proved(verdict) > Fraction("7.504") and solution.bound == verdict["bound"]
    )


def test_without_time_the_box_still_proves_a_bound(tmp_path):
    solution, _, verdict = searched(rlt.read(MIXED), tmp_path, time_limit=0)
    assert solution.status == "time_limit" and solution.bound == verdict["bound"] > 7.5


@pytest.mark.parametrize(("name", "optimum"), [("pooling_haverly3pq", -750), ("nvs13", -585.2), ("st_e40", 30.4142135)])
def test_public_instances(name, optimum, shared_data, tmp_path):
    verdict = searched(rlt.read(shared_data / "polynomial" / "instances" / f"{name}.pip"), tmp_path)[2]
    assert optimum - 1e-4 * abs(optimum) <= proved(verdict) <= optimum + 1e-7

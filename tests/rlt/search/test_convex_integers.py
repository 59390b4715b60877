"""Outer approximation, against SCIP and closed forms."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest
import sympy as sp
from conftest import ROOT
from random_programs import Sample
from scip_peer import scip_optimum

import rlt
from rlt.relaxation.extended.factoring import factored
from rlt.search.convex.outer import Outer


@pytest.fixture
def outer_nodes(monkeypatch):
    nodes, examine = [], Outer.examine
    monkeypatch.setattr(Outer, "examine", lambda self, node, *rest: nodes.append(node) or examine(self, node, *rest))
    return nodes


def portfolio(seed, kind, count=8):
    rng = np.random.default_rng(seed)
    x, b = sp.symbols(f"x:{count}"), sp.symbols(f"b:{count}")
    risk = sum(part**2 for part in rng.integers(-4, 5, (3, count)) @ x) + rng.integers(1, 6, count) @ np.square(x)
    gain, t = rng.integers(1, 9, count) @ x, sp.Symbol("t")
    rows = [on - held for held, on in zip(x, b, strict=True)] + [3 - sum(b)]
    objective, more, equalities = {
        "objective": (risk - gain, [], []),
        "ball": (-gain, [6 - risk], []),
        "cone": (t - gain, [t**2 - risk], []),
        "equality": (t - gain, [], [t - risk]),
        "quartic": (risk + 9 * x[0] ** 4 + 5 * x[1] ** 3 - gain - b[2] * x[3], [], []),
    }[kind]
    bounds = dict.fromkeys(x + b, (0, 1)) | {t: (0, 200)}
    return Sample([*x, *b, t], objective, rows + more, [sum(x) - 1, *equalities], bounds, list(b), {})


@pytest.mark.parametrize("kind", ["objective", "ball", "cone", "equality", "quartic"])
@pytest.mark.parametrize("seed", range(2))
def test_portfolios_agree_with_scip(seed, kind, outer_nodes):
    sample = portfolio(seed, kind)
    solution, optimum = rlt.solve(sample.program()), scip_optimum(sample)
    assert solution.status == "optimal" and solution.checked and outer_nodes
    assert solution.bound <= optimum + 1e-6 and solution.objective == pytest.approx(optimum, rel=2e-4, abs=1e-5)
    assert sample.violation(dict.fromkeys(sample.symbols, 0) | solution.point) <= 1e-6


def test_perspectives_settle_units_with_fixed_costs_at_the_root():
    """Without them, the relaxation switches each unit on by a sliver."""
    fixed, slopes = np.linspace(1, 30, 40), np.linspace(11, 3, 40)
    x, b = sp.symbols("x:40"), sp.symbols("b:40")
    program = rlt.Program(
        minimize=sum(np.square(x) - slopes * x + fixed * b),
        subject_to=[output <= 1000 * on for output, on in zip(x, b, strict=True)],
        bounds=dict.fromkeys(x, (0, None)) | dict.fromkeys(b, (0, 1)),
        integer=b,
    )
    solution = rlt.solve(program)
    assert solution.nodes <= 2 and solution.bound == pytest.approx(np.minimum(fixed - slopes**2 / 4, 0).sum(), rel=1e-4)


def test_best_subsets_in_free_variables(outer_nodes):
    rng = np.random.default_rng(1)
    A, target, x, b = rng.normal(size=(15, 9)), rng.normal(size=15), sp.symbols("x:9"), sp.symbols("b:9")
    rows = [sign * weight <= 10 * on for weight, on in zip(x, b, strict=True) for sign in (1, -1)]
    objective = sp.Add(*(rlt.linear(A, x) - target) ** 2)
    program = rlt.Program(
        minimize=objective, subject_to=[*rows, sum(b) <= 3], bounds=dict.fromkeys(b, (0, 1)), integer=b
    )
    least = min(np.linalg.lstsq(A[:, chosen], target)[1][0] for chosen in combinations(range(9), 3))
    solution = rlt.solve(program)
    assert outer_nodes and solution.bound <= least and solution.objective == pytest.approx(least, rel=2e-4)


def test_an_equality_that_is_pulled_to_its_other_side_is_not_taken_as_convex():
    x, t, n = sp.symbols("x t n")
    rows = [sp.Eq(t, x**2 + (x - n) ** 2), x + n <= 4.5]
    solution = rlt.solve(rlt.Program(maximize=t, subject_to=rows, bounds={x: (-1, 3), n: (0, 6)}, integer=[n]))
    assert solution.status == "optimal" and solution.objective == pytest.approx(37, rel=1e-4)


def test_workers_give_the_same_answer_each_time(monkeypatch):
    monkeypatch.setattr("rlt.search.solve.ALONE", 0)
    program = portfolio(3, "ball", 14).program()
    with ThreadPoolExecutor(2) as threads:
        first, second = (rlt.solve(program, executor=threads) for _ in range(2))
    assert first == second and first.objective == pytest.approx(rlt.solve(program).objective, rel=2e-4)


@pytest.mark.parametrize("rank", [3, 12, 30])
def test_the_squares_stay_below_the_form(rank):
    factor = np.random.default_rng(rank).normal(size=(rank, 12)) * 10.0 ** np.arange(-6, 6)
    found = factored(form := factor.T @ factor, np.arange(12) % 2 == 0)
    roots, unit = sp.Matrix(found.roots).applyfunc(sp.Rational), sp.diag(*map(sp.Rational, np.diag(form) ** -0.5))
    left = sp.Matrix(form).applyfunc(sp.Rational) - roots.T * roots - sp.diag(*map(sp.Rational, found.diagonal))
    values = np.linalg.eigvalsh(np.array(unit * left * unit, float))
    assert values[0] >= 0 and values[-1] < 1e-9


def test_an_indefinite_form_has_no_squares():
    assert factored(np.array([[1, 1.001], [1.001, 1]]), np.zeros(2, bool)) is None


def test_the_feeder_of_baran_and_wu(outer_nodes):
    """Its switched-off cones ask for tangents of any steepness."""
    solution = rlt.solve(rlt.read(ROOT / "examples" / "feeder.py"), gap=0.01)
    assert solution.status == "optimal" and solution.bound <= 139.552 <= solution.objective + 1e-3 and outer_nodes

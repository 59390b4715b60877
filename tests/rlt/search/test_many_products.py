"""Semidefinite nodes, odd cycles and flips, against enumeration in NumPy and published values."""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, product

import numpy as np
import pytest
import sympy as sp
from conftest import shared
from random_programs import Sample
from scip_peer import scip_optimum

import rlt
from benchmarks.soundness.judging import as_if_large
from rlt.algebra.monomials import MonomialTable
from rlt.api.program import stated_of
from rlt.local.descent import LocalSearch
from rlt.local.flips import flipped
from rlt.relaxation.cuts.cycles import Cycles
from rlt.search.dense import cuts
from rlt.search.dense.cube import Centred
from rlt.search.heuristics.spacing import Spacing
from rlt.search.presolve.reduced import Reduced
from rlt.solvers.alternating import Alternation, Multipliers
from rlt.solvers.clock import Clock
from rlt.solvers.gate.cube import lower_bound, within


def constrained(seed, count=12, high=1):
    """A program in integers, and its feasible points with their objectives."""
    rng = np.random.default_rng(seed)
    x, Q, a = sp.symbols(f"x:{count}"), rng.normal(size=(count, count)).round(3), rng.integers(1, 9, count)
    total, limit = count * high // 2, int(a.sum()) * high // 2
    rows = [sp.Eq(sum(x), total), a @ x <= limit, x[0] * x[1] + x[2] * x[3] <= high]
    program = rlt.Program(minimize=rlt.quadratic(Q, x), subject_to=rows, bounds=dict.fromkeys(x, (0, high)), integer=x)
    p = np.array(list(product(range(high + 1), repeat=count)))
    p = p[(p.sum(axis=1) == total) & (p @ a <= limit) & (p[:, 0] * p[:, 1] + p[:, 2] * p[:, 3] <= high)]
    return program, p[:, [x.index(variable) for variable in program.variables]], (p @ Q * p).sum(axis=1)


def reduced(program):
    return Reduced.of(stated_of(program).problem)


@pytest.mark.parametrize(("seed", "count", "high"), [(0, 12, 1), (1, 14, 1), (2, 7, 3), (3, 6, 4)])
def test_the_search_finds_the_best_listed_point(seed, count, high):
    program, _, values = constrained(seed, count, high)
    with as_if_large(dense=True):
        solution = rlt.solve(program, gap=1e-6)
    assert solution.status == "optimal" and solution.checked
    assert solution.bound <= values.min() + 1e-12 and solution.objective == pytest.approx(values.min())


@pytest.mark.parametrize(("seed", "count", "high"), [(4, 10, 1), (5, 6, 3)])
def test_no_multipliers_prove_too_much(seed, count, high):
    program, points, values = constrained(seed, count, high)
    problem, rng = reduced(program), np.random.default_rng(seed)
    box = Centred(problem, problem.lower, problem.upper)
    z = np.column_stack([np.ones(len(points)), (points - box.centre[1:]) / box.half[1:]])
    solver, keys, bounds, widths = (
        Alternation(box.cube, np.eye(count + 1), np.zeros((count + 1,) * 2)),
        cuts.NONE,
        [],
        [],
    )
    for turn in range(6):
        cube, groups = cuts.with_cuts(box, keys)
        assert (cube.rows @ (z[:, :, None] * z[:, None])[:, *np.tril_indices(count + 1)].T).min() > -1e-9
        solver.load(cube, np.zeros(len(cube.equality)), groups)
        solver.run(100, Clock())
        for noise in (1, 1e-3, 0):
            parts = (part + noise * rng.normal(size=part.shape) for part in vars(solver.multipliers()).values())
            bounds.append(lower_bound(cube, multipliers := Multipliers(*parts)))
            low, high = within(cube, multipliers, np.sort(values)[1] - bounds[-1])
            assert ((low <= z) & (z <= high))[np.argsort(values)[:2]].all()
            widths.append((high - low).min())
        keys = np.unique(np.concatenate([keys, cuts.violated(box, solver.moments, 300, turn)]), axis=0)
    assert values.min() - 0.1 * np.ptp(values) < max(bounds) <= values.min() and min(widths) < 2


@pytest.mark.parametrize("seed", range(3))
def test_continuous_programs_agree_with_scip(seed):
    rng, x = np.random.default_rng(seed), sp.symbols("x:6")
    forms = [sp.expand(x @ rng.integers(-9, 10, (6, 6)) @ x + rng.integers(-9, 10, 6) @ x) for _ in range(2)]
    sample = Sample(list(x), forms[0], [forms[1] + 5, 2 - x[0] - x[1]], [sum(x) - 1], dict.fromkeys(x, (-1, 2)), [], {})
    with as_if_large(dense=True):
        solution, optimum = rlt.solve(sample.program()), scip_optimum(sample)
    assert solution.bound <= optimum + 1e-5 and solution.objective == pytest.approx(optimum, rel=2e-4)


def test_an_infeasible_program_with_many_products():
    x = sp.symbols("x:24")
    crowded = rlt.between(None, rlt.quadratic(np.ones((24, 24)) - np.eye(24), x), 100)
    program = rlt.Program(minimize=x[0], subject_to=[crowded, sum(x) >= 11], bounds=dict.fromkeys(x, (0, 1)), integer=x)
    assert rlt.solve(program).status == "infeasible"


@pytest.mark.parametrize(("name", "optimum"), [("lipa10a", 473), ("spar070-050-2", 3296)])
def test_published_optima(name, optimum):
    solution = rlt.solve(rlt.read(next(shared("data/wide/instances").glob(f"{name}.*"))))
    assert solution.status == "optimal" and abs(solution.objective) == pytest.approx(optimum) and solution.nodes < 10


def test_workers_share_semidefinite_nodes(monkeypatch):
    monkeypatch.setattr("rlt.search.solve.ALONE", 0)
    program, _, values = constrained(2, 7, 3)
    with as_if_large(dense=True), ThreadPoolExecutor(2) as threads:
        assert rlt.solve(program, executor=threads).objective == pytest.approx(values.min(), rel=1e-4)


def test_odd_cycles_hold_at_every_corner_and_cut_the_middle():
    ring = np.sort([[k, k % 7 + 1] for k in range(1, 8)] + [[1, 4]]).astype(np.int32)
    table = MonomialTable.of([ring], 7)
    middle = np.r_[1, np.full(7, 0.5), np.zeros(8)]  # all neighbours differ, which seven in a ring cannot
    rows = Cycles(table, np.arange(8) > 0).separate(middle)
    assert len(rows) and rows.values(middle).max() == -1
    assert min(rows.values(table.values(np.array(corner, float))).min() for corner in product((0, 1), repeat=7)) == 0


def test_a_spin_glass_on_a_strip_agrees_with_dynamic_programming():
    rng, x = np.random.default_rng(0), np.array(sp.symbols("x:180")).reshape(30, 6)
    across, along = rng.integers(-99, 100, (2, 30, 6))
    differ = x + (beside := np.roll(x, 1, 1)) - 2 * x * beside, x[1:] + x[:-1] - 2 * x[1:] * x[:-1]
    objective = sp.Add(*(across * differ[0]).flat, *(along[1:] * differ[1]).flat)
    solution = rlt.solve(rlt.Program(minimize=objective, bounds=dict.fromkeys(x.flat, (0, 1)), integer=list(x.flat)))
    states, least = np.array(list(product((0, 1), repeat=6))), np.zeros(64)
    for inner, outer in zip(across, along * (np.arange(30) > 0)[:, None], strict=True):
        least = (least + (states[:, None] != states) @ outer).min(axis=1) + (states != np.roll(states, 1, 1)) @ inner
    assert solution.status == "optimal" and solution.objective == least.min() >= solution.bound


def test_flips_reach_the_best_point_from_an_infeasible_one():
    program, points, values = constrained(7)
    problem = reduced(program)
    point, _ = flipped(LocalSearch(problem.rows, problem.equality), np.zeros(12), np.arange(12), Clock())
    assert point.tolist() in points[np.argsort(values)[:3]].tolist()


def test_a_bound_rises_to_the_next_value_of_the_objective():
    x = sp.symbols("x:3")
    objective = sum(sp.Rational(3, 2) * a * b for a, b in combinations(x, 2)) - 6 * x[0] + sp.Rational(1, 4)
    spacing = Spacing.of(reduced(rlt.Program(minimize=objective, integer=x)))
    assert [spacing.raised(bound) for bound in (-1.0, 0.25, 0.2501, 0.5, math.inf)] == [
        0.25,
        0.25,
        0.2501,
        1.75,
        math.inf,
    ]
    assert spacing.reaching(1.7) < 0.3 and spacing.raised(spacing.reaching(1.7)) == 1.75
    assert Spacing.of(reduced(rlt.Program(minimize=objective, integer=x[:2]))).raised(0.5) == 0.5

"""Squares, convexity and free variables, against NumPy, brute force and published values."""

from itertools import product

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import minimize, nnls

import rlt
from benchmarks import classics
from rlt.api.program import stated_of
from rlt.search.presolve import level_sets
from rlt.search.presolve.reduced import Reduced

x, y = sp.symbols("x y")


def fit(rows, count, seed=0):
    rng = np.random.default_rng(seed)
    A, b, v = rng.normal(size=(rows, count)), 3 * rng.normal(size=rows), sp.symbols(f"v:{count}")
    return A, b, v, sp.Add(*(rlt.linear(A, v) - b) ** 2)


@pytest.mark.parametrize("expanded", [False, True])
def test_least_squares_is_solved_at_the_root(expanded):
    A, b, v, squares = fit(90, 60)
    objective = rlt.quadratic(A.T @ A, v) - 2 * rlt.linear(b @ A, v) + b @ b if expanded else squares
    for bounds, least in (({}, np.linalg.lstsq(A, b)[1][0]), (dict.fromkeys(v, (0, None)), nnls(A, b)[1] ** 2)):
        solution = rlt.solve(rlt.Program(minimize=objective, bounds=bounds), gap=1e-6)
        assert (solution.status, solution.nodes) == ("optimal", 0) and solution.bound <= least * (1 + 1e-12)
        assert solution.objective == pytest.approx(least)


def test_fewer_rows_than_variables():
    solution = rlt.solve(rlt.Program(minimize=fit(40, 60)[3]))
    assert solution.status == "optimal" and solution.objective == pytest.approx(0, abs=1e-9)


def test_a_linear_objective_on_an_ellipsoid():
    A, b, v, _ = fit(80, 55)
    c, Q = b[:55], A.T @ A
    solution = rlt.solve(rlt.Program(maximize=rlt.linear(c, v), subject_to=[rlt.between(None, rlt.quadratic(Q, v), 1)]))
    assert solution.nodes == 0 and solution.bound == pytest.approx(np.sqrt(c @ np.linalg.solve(Q, c)))


def test_a_convex_quartic_is_solved_at_the_root():
    A, b, v, _ = fit(20, 12)
    solution = rlt.solve(rlt.Program(minimize=sp.Add(*(rlt.linear(A, v) - b) ** 4)))
    least = minimize(lambda t: ((A @ t - b) ** 4).sum(), np.zeros(12), tol=1e-12).fun
    assert solution.status == "optimal" and solution.nodes <= 1 and solution.objective == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_least_squares_in_integers(seed):
    A, b, v, squares = fit(5 + seed % 2, 5, seed)
    box = [(-np.inf, np.inf), (0, np.inf), (-99, 1)][seed % 3]
    centre = np.clip(np.linalg.lstsq(A, b)[0], *box).round()
    points = (centre + np.array(list(product(range(-5, 6), repeat=5)))).clip(*box)
    least = ((points @ A.T - b) ** 2).sum(axis=1).min()
    solution = rlt.solve(rlt.Program(minimize=squares, integer=v, bounds=dict.fromkeys(v, box)))
    assert (solution.status, solution.nodes) == ("optimal", 0) and solution.bound <= solution.objective <= least + 1e-9
    assert solution.objective == pytest.approx(((A @ [solution.point[s] for s in v] - b) ** 2).sum())


def test_a_long_square_keeps_its_variable():
    v = sp.symbols("v:3000")
    program = rlt.Program(minimize=(sp.Add(*v) - 7.5) ** 2 + v[0], bounds=dict.fromkeys(v, (0, 1)))
    relaxation = rlt.relax(program)
    assert relaxation.A.shape[1] == 3002 and relaxation.solve().bound == pytest.approx(0, abs=1e-6)
    assert set(rlt.solve(program).point) == set(v)
    with pytest.raises(rlt.RLTError, match="the objective is too large"):
        rlt.relax(program, products="bounds")


def test_named_families_multiply_squares_out_and_auto_knows_their_sign():
    objective, box = 100 * (y - x**2) ** 2 + (x - y) ** 2, {x: (-2, 2), y: (-2, 2)}
    typed, expanded = (rlt.Program(minimize=f, bounds=box) for f in (objective, sp.expand(objective)))
    for products in ("support", "bounds", "cliques", "all"):
        textbook = rlt.relax(expanded, products=products).solve().bound
        assert rlt.relax(typed, products=products).solve().bound == pytest.approx(textbook) and textbook < -1
    assert rlt.relax(typed).solve().bound == pytest.approx(0, abs=1e-6) and typed.degree == 4


@pytest.mark.parametrize("expanded", [False, True])
@pytest.mark.parametrize("name", ["rosenbrock", "broyden", "goldstein_price", "camel"])
def test_classics(name, expanded):
    model = getattr(classics, name)(*[8] * (name in ("rosenbrock", "broyden")))
    solution = rlt.solve(model.program(expanded))
    assert solution.status == "optimal" and solution.bound <= model.optimum + 1e-9
    assert solution.objective == pytest.approx(model.optimum, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
@np.errstate(all="ignore")
def test_level_sets_hold_every_point_below_the_level(seed):
    rng, (a, b, c) = np.random.default_rng(seed), sp.symbols("a b c")
    p, q, r, s = rng.normal(size=4).round(2)
    objective = [
        (a + p * b - q) ** 2 + (b - r) ** 2 + s * a * c,
        a**4 + 2 * b**6 + p * a**2 * b**2 + q * a**3 * c + r * b**5 + s * a * b,
        a**4 + b**4 + (p % 1) * a**3 * b - 9 * b**2 * c,
    ][seed % 3]
    problem = Reduced.of(stated_of(rlt.Program(minimize=sp.expand(objective), bounds={c: (-1, 2)})).problem)
    points = np.column_stack(
        [rng.normal(size=(20_000, 2)) * 10 ** rng.uniform(-1, 2, (20_000, 1)), rng.uniform(-1, 2, 20_000)]
    )
    values = sp.lambdify([a, b, c], objective)(*points.T)
    lower, upper = level_sets.by_objective(problem, (problem.lower, problem.upper), level := np.quantile(values, 0.4))
    assert np.isfinite(upper - lower).all() and ((lower <= points) & (points <= upper))[values <= level].all()


@pytest.mark.parametrize("objective", [(x - y) ** 2, x**2 * y**2 - x, x**4 + y**4 - 2.1 * x**2 * y**2, x**3 + y**2 - y])
@np.errstate(all="ignore")
def test_no_bound_is_invented(objective):
    problem = Reduced.of(stated_of(rlt.Program(minimize=objective)).problem)
    lower, upper = level_sets.by_objective(problem, (problem.lower, problem.upper), 1.0)
    assert np.isinf(lower).all() and np.isinf(upper).all()


def test_a_constraint_bounds_free_variables():
    program = rlt.Program(maximize=x * y**2, subject_to=[x**2 - x * y + y**2 - 3 * x <= 1], integer=[x, y])
    best = max(a * b * b for a, b in product(range(-9, 10), repeat=2) if a * a - a * b + b * b - 3 * a <= 1)
    assert rlt.solve(program).bound == pytest.approx(best, rel=1e-4)


def test_a_program_that_is_convex_once_its_cubic_row_is_seen_to_hold():
    z = sp.Symbol("z")
    objective, bounds = x**2 + x * y + y**2 + z**2 - 3 * x, dict.fromkeys((x, y, z), (-4, 4))
    solution = rlt.solve(rlt.Program(minimize=objective, subject_to=[x * y * z <= 100], bounds=bounds))
    assert solution.status == "optimal" and solution.objective == pytest.approx(-3)


def test_a_long_chain_whose_optimum_is_near_zero():
    """There the gap is an absolute 1e-6, of which the proof's rounding takes more than half."""
    solution = rlt.solve(classics.rosenbrock(200, 1.0, 981628).program(False), time_limit=60)
    assert solution.status == "optimal" and abs(solution.objective) < 0.01

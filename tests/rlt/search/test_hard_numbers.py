"""Corners, single points, uneven scales and open sides, each with its optimum worked out by hand."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import rlt

x, y, z, n, m, k = sp.symbols("x y z n m k")
CASES = {  # what is minimised, the constraints, the bounds, the integers, and the optimum
    "an equality at a corner": (
        x + y,
        [sp.Eq(7 * x + y**3, 7 * 10**7 + 27)],
        {x: (0, 10**7), y: (0, 3)},
        [],
        10**7 + 3,
    ),
    "a node that is a point": (z, [7 * z >= 10**11 * (n**2 + 1)], {n: (0, 4)}, [n], Fraction(10**11, 7)),
    "a wide integer": (n**2 - 50 * n, [n + y <= 20], {n: (0, 10**9), y: (2, 9)}, [n], -576),
    "a tiny coefficient": (-n, [n <= x / 2**45], {x: (0, 2**47), n: (0, 50)}, [n], -4),
    "a tiny coefficient in an LP": (x, [y + x / 2**44 >= 3], {x: (0, 2**46), y: (0, 1)}, [], 2**45),
    "a huge side": (-x, [x**3 + y <= 10**21], {x: (0, 10**9), y: (0, 1)}, [], -(10**7)),
    "uneven costs": (10**15 * z - 3 * n, [2 * n <= 7 + z], {n: (0, 9), z: (0, None)}, [n], -9),
    "a big M": (x + y, [x >= 5 - 10**12 * n, y >= 4 * 10**12 * (n - 1) + 4], {x: (0, 9), y: (0, 9), n: (0, 1)}, [n], 4),
    "a far minimum": (x**2 + (y - x) ** 2 - 2 * 10**9 * x, [], {}, [], -(10**18)),
    "a large but bounded ray": (-z, [z <= x * y], {x: (0, 10**8), y: (0, 10**8)}, [], -(10**16)),
}


def stated(case):
    objective, rows, bounds, integer, optimum = CASES[case]
    return rlt.Program(minimize=objective, subject_to=rows, bounds=bounds, integer=integer), optimum


@pytest.mark.parametrize("case", CASES)
def test_the_search_proves_the_optimum(case):
    program, optimum = stated(case)
    solution = rlt.solve(program)
    assert solution.status == "optimal" and solution.checked
    assert solution.bound <= optimum + 1e-15 * abs(optimum)
    assert solution.objective == pytest.approx(float(optimum), rel=2e-4)


@pytest.mark.parametrize("case", CASES)
def test_no_relaxation_passes_it(case):
    program, optimum = stated(case)
    result = rlt.relax(program).solve()
    assert result.bound <= optimum + 1e-15 * abs(optimum)
    assert not result.exact or result.bound == pytest.approx(float(optimum), rel=1e-5)


def test_least_squares_on_free_variables_agrees_with_its_linear_system():
    rng, xs = np.random.default_rng(0), np.array(sp.symbols("x:16"))
    A, b, weights = rng.integers(-9, 10, (6, 16)), rng.integers(100, 999, 6), rng.integers(1, 99, 16)
    program = rlt.Program(minimize=weights @ xs**2, subject_to=list(map(sp.Eq, A @ xs, b)))
    solution = rlt.solve(program)
    assert solution.status == "optimal"
    assert solution.bound == pytest.approx(b @ np.linalg.solve((A / weights) @ A.T, b), rel=1e-4)


def test_a_steep_equality_in_one_variable_gets_the_nearest_float():
    solution = rlt.solve(rlt.Program(minimize=x + y, subject_to=[sp.Eq(3 * 10**15 * x, 10**19)], bounds={y: (1, 2)}))
    assert (solution.status, solution.point[x]) == ("optimal", 10**4 / 3)


def test_a_slope_too_small_for_a_solver_is_still_unbounded():
    program = rlt.Program(minimize=x - (1 + 2.0**-36) * y, subject_to=[x >= y + 1])
    assert rlt.relax(program).solve().bound == rlt.solve(program).bound == -math.inf


@pytest.mark.parametrize(
    "rows", [[sp.Eq(9 * n + 15 * m, 4)], [sp.Eq(n + m, 2 * k), sp.Eq(n - m, 1)], [sp.Eq(2 * n * m, 4 * k + 1)]]
)
def test_equations_that_no_integers_meet(rows):
    assert rlt.solve(rlt.Program(subject_to=rows, integer=[n, m, k])).status == "infeasible"


def test_a_search_that_cannot_end_says_so(monkeypatch):
    """No square is 2 more than a multiple of 4, which nothing here can prove."""
    monkeypatch.setattr("rlt.search.branching.tuning.STAGNANT_OPEN", 100)
    solution = rlt.solve(rlt.Program(subject_to=[sp.Eq(n**2, 4 * m + 2)], integer=[n, m]))
    assert (solution.status, solution.point) == ("stalled", None) and "bounds" in solution.message


def test_overflow_is_an_error():
    with pytest.raises(rlt.RLTError, match="overflow"):
        rlt.solve(rlt.Program(minimize=1e290 * x**2 * y, bounds={x: (1, 10**8), y: (1, 10**8)}))

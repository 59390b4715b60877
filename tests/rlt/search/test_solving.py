import math
import random
from itertools import combinations, permutations

import pytest
import sympy as sp
from random_programs import packing, random_sample
from scip_peer import scip_optimum

import rlt

x, y, z = sp.symbols("x y z")
KINDS = [("box",), ("box", "binary", "integer"), ("box", "far", "wide", "integer", "fixed"), ("binary", "box")]


def assert_solves(program, optimum):
    solution = rlt.solve(program)
    sign, slack = (1 if program.sense == "minimize" else -1), 1e-6 * (1 + abs(optimum))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(optimum, rel=1.1e-4, abs=2e-6)
    assert sign * solution.bound <= sign * optimum + slack
    assert 0 <= solution.gap <= 1e-4
    return solution


@pytest.mark.parametrize("seed", range(40))
def test_random_programs_agree_with_scip(seed):
    sample = random_sample(seed, KINDS[seed % 4], degree=2 + seed % 5)
    optimum = scip_optimum(sample)
    if optimum is None:
        pytest.skip("SCIP gave no feasible optimum")
    solution = assert_solves(sample.program(), optimum)
    assert sample.violation(solution.point) <= 1e-6


@pytest.mark.parametrize("enumerates", [True, False])
@pytest.mark.parametrize("seed", range(15))
def test_integer_programs_agree_with_brute_force(seed, enumerates, monkeypatch):
    if not enumerates:
        for name in ("solve.ROOT_ENUMERATION", "nodes.tuning.ROOT_ENUMERATION", "nodes.tuning.NODE_ENUMERATION"):
            monkeypatch.setattr(f"rlt.search.{name}", 0)
    sample = random_sample(seed, ("integer", "binary"), degree=2 + seed % 3, size=6)
    assert_solves(sample.program(), sample.brute_force())


@pytest.mark.parametrize(
    ("arguments", "optimum"),
    [
        ({"minimize": (x - 50) ** 2 * (x - 150) ** 2 + x, "bounds": {x: (0, 200)}}, 49.999975),
        ({"minimize": x * y**2 + y, "bounds": {x: (2, 2), y: (-3, -1)}}, 1),
        ({"minimize": 5}, 5),
        ({}, 0),
        ({"maximize": 7 - (x - 1) ** 2, "bounds": {x: (0, 3)}}, 7),
        (
            {"minimize": (x - 2.5) ** 2 + (y + 1.3) ** 2, "bounds": {x: (-10, 10), y: (-10, 10)}, "integer": [x, y]},
            0.34,
        ),
        ({"minimize": x * (y - 1), "subject_to": [x >= 1, y >= 2]}, 1),
        ({"minimize": z, "subject_to": [z >= x**3 - 3 * x], "bounds": {x: (-1.5, 3)}}, -2),
        ({"minimize": z, "subject_to": [z >= x**3 - 3 * x], "bounds": {x: (-1.5, 3), z: (-1, None)}}, -1),
        ({"maximize": x * y, "subject_to": [x + y <= 4, x >= 0, y >= 0]}, 4),
        ({"minimize": (x - 1) ** 2 + (x + y) ** 2 + y**2}, 1 / 3),
        ({"minimize": (x - y) ** 2 + 1}, 1),
        ({"minimize": x**4 - 2 * x**2}, -1),
        ({"minimize": (x - 0.4) ** 2, "integer": [x]}, 0.16),
        ({"minimize": x + y, "subject_to": [x**2 + y**2 <= 2]}, -2),
        ({"minimize": abs(x * y - 2) + abs(x - 3), "bounds": {x: (0, 1), y: (0, 1)}}, 3),
        ({"minimize": x + 2 * y, "subject_to": [x + y >= 1.5, x <= 1, y >= 0], "integer": [y]}, 2.5),
        ({"minimize": (x - 123456.4) ** 2 + x * y, "bounds": {x: (0, 10**7), y: (0, 3)}, "integer": [x, y]}, 0.16),
        ({"minimize": x**50 - x, "bounds": {x: (0, 2)}}, -0.98 / 50 ** (1 / 49)),
        ({"minimize": (x - 1000) ** 6 - (x - 1000) * y, "bounds": {x: (999, 1001), y: (0, 1)}}, -5 / 6 ** (6 / 5)),
        ({"maximize": y, "subject_to": [sp.Eq(y, 1 - (x - 1000) ** 6)], "bounds": {x: (1000.5, 1002)}}, 63 / 64),
        ({"minimize": (x - 10**6 - 0.25) ** 2 + 3, "bounds": {x: (10**6, 10**6 + 1)}}, 3),
    ],
)
def test_known_optima(arguments, optimum):
    assert_solves(rlt.Program(**arguments), optimum)


def test_a_tiny_objective_is_solved_to_the_same_relative_gap():
    solution = rlt.solve(rlt.Program(minimize=1e-9 * (x**4 - 2 * x**2 + x / 2), bounds={x: (-2, 2)}))
    assert solution.point[x] == pytest.approx(-1.0574, abs=1e-2)
    assert solution.bound >= solution.objective * (1 + 1e-4)


def test_a_product_of_many_variables():
    v = sp.symbols("v:14")
    assert_solves(
        rlt.Program(maximize=math.prod(v), subject_to=[v[0] + v[1] <= 3], bounds=dict.fromkeys(v, (1, 2))), 2.25 * 2**12
    )


@pytest.mark.parametrize(
    "arguments",
    [
        {"minimize": x * y, "bounds": {x: (0, 1)}},
        {"minimize": x**2 + y, "subject_to": [sp.Eq(x * z, 0.5)], "bounds": {x: (0, 1), z: (0, 1)}},
        {"maximize": y**2, "integer": [y]},
        {"minimize": y + x, "integer": [x], "bounds": {x: (0, 5)}},
    ],
)
def test_unbounded_programs_name_the_variable(arguments):
    solution = rlt.solve(rlt.Program(**arguments))
    assert (solution.status, abs(solution.bound)) == ("unbounded", math.inf)
    assert "bounds on y" in solution.message


def test_a_ray_without_a_feasible_point_is_infeasible():
    constraints = [x**2 + z**2 >= 1, (x - 0.1) ** 2 + (z - 0.1) ** 2 + x * z / 4 <= 0.5]
    program = rlt.Program(minimize=y, subject_to=constraints, bounds={x: (-2, 2), z: (-2, 2)})
    assert rlt.solve(program).status == "infeasible"


def test_an_infimum_that_is_not_attained_is_not_called_unbounded():
    solution = rlt.solve(rlt.Program(minimize=(x * y - 1) ** 2 + x**2), time_limit=2)
    assert solution.status != "unbounded"
    assert solution.bound <= 0


def test_data_rounded_to_ten_digits_loses_no_optimum(shared_data):
    """Its redundant equalities contradict each other by 1e-10 wherever the best points are."""
    assert_solves(rlt.read(shared_data / "formats" / "qplib" / "QPLIB_3814.qplib"), 0.6259674)


def test_a_time_limit_returns_the_best_so_far():
    for limit in (0, 0.5):
        solution = rlt.solve(packing(9), time_limit=limit)
        assert solution.status == "time_limit"
        assert solution.bound >= 0.25


def test_the_same_input_gives_the_same_answer():
    first, second = (rlt.solve(packing(4)) for _ in range(2))
    assert first == second
    assert first.objective == pytest.approx(1, rel=1e-4)


def test_a_larger_sparse_program_gets_a_feasible_point():
    rng = random.Random(0)
    v = sp.symbols("v:80")
    known = [rng.uniform(1, 2) for _ in v]
    rows = [sp.Eq(v[k] * v[k + 1] + v[k + 2], known[k] * known[k + 1] + known[k + 2]) for k in range(0, 78, 2)]
    solution = rlt.solve(
        rlt.Program(minimize=sum(a**2 for a in v), subject_to=rows, bounds=dict.fromkeys(v, (1, 2))), gap=0.2
    )
    assert solution.objective <= sum(a**2 for a in known)
    assert max(abs((row.lhs - row.rhs).subs(solution.point)) for row in rows) <= 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_an_assignment_agrees_with_trying_every_permutation(seed):
    rng, places, v = random.Random(seed), range(6), sp.IndexedBase("v")
    cost = {(i, a, j, b): rng.randint(-9, 9) for i, j in combinations(places, 2) for a, b in permutations(places, 2)}
    rows = [sp.Eq(sum(v[i, a] for a in places), 1) for i in places] + [
        sp.Eq(sum(v[i, a] for i in places), 1) for a in places
    ]
    program = rlt.Program(
        minimize=sp.Add(*(c * v[i, a] * v[j, b] for (i, a, j, b), c in cost.items())),
        subject_to=[*rows, sum(v[0, a] * v[1, a + 1] for a in range(5)) >= 1],
        binary=[v[i, a] for i in places for a in places],
    )
    allowed = (p for p in permutations(places) if p[1] == p[0] + 1)
    assert_solves(program, min(sum(cost[i, p[i], j, p[j]] for i, j in combinations(places, 2)) for p in allowed))


def test_small_integers_are_written_in_digits():
    v = sp.symbols("v:16")
    program = rlt.Program(
        minimize=sum(v),
        subject_to=[v[k] * v[k + 1] >= k + 3 for k in range(0, 16, 2)],
        bounds=dict.fromkeys(v, (1, 6)),
        integer=v,
    )
    least = [min(a + b for a in range(1, 7) for b in range(1, 7) if a * b >= k + 3) for k in range(0, 16, 2)]
    assert assert_solves(program, sum(least)).nodes == 0


def test_a_point_far_out_does_not_pass_an_equality_by_rounding():
    solution = rlt.solve(rlt.Program(maximize=x**2 * y, subject_to=[sp.Eq(2 * x - 4 * y, 16)]), time_limit=5)
    assert solution.status != "optimal"
    assert abs(2 * sp.Rational(solution.point[x]) - 4 * sp.Rational(solution.point[y]) - 16) <= 1e-3

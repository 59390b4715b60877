from types import SimpleNamespace

import numpy as np
import pulp
import pytest
import sympy as sp
from linear_samples import AWKWARD, milp_of, optimum, random_milp
from peer_solvers import require

import rlt
from rlt import RLTError
from rlt.solvers.pulp import verdicts as pulp_verdicts
from rlt.solvers.pulp.adapter import solve, to_pulp

INF = np.inf


@pytest.fixture(params=["cbc", "SCIP", "HiGHS", "glpk"])
def solver(request):
    require(request.param)
    return request.param


def market_split(rows):
    """Cornuéjols and Dawande's hard problem, built around a known solution: the optimum is 100, and hard to find."""
    rng = np.random.default_rng(1)
    columns = 10 * (rows - 1)
    A = rng.integers(0, 100, (rows, columns))
    sides = A @ rng.integers(0, 2, columns)
    binary = [1] * columns + [0] * 2 * rows
    matrix, costs = np.hstack([A, np.eye(rows), -np.eye(rows)]), 1 - np.array(binary)
    return milp_of(matrix, sides, sides, costs, [0] * len(binary), np.where(binary, 1, INF), binary, offset=100.0)


def test_the_bound_and_point_of_a_solved_model(solver):
    for seed in range(6):
        milp = random_milp(seed, integers=seed > 1, sense="minimize")
        outcome = solve(milp, solver, INF, 1e-9)
        assert outcome.status == "optimal"
        assert outcome.bound == pytest.approx(optimum(milp), abs=1e-5)
        assert milp.c @ outcome.y + milp.offset == pytest.approx(optimum(milp), abs=1e-5)


@pytest.mark.parametrize("name", ["cbc", "HiGHS"])
def test_duals_prove_the_bound(name):
    require(name)
    for seed in range(4):
        milp = random_milp(seed, integers=False, sense="minimize")
        duals = solve(milp, name, INF, 0).duals
        weights = np.append(duals, milp.c - milp.A.T @ duals)
        lower, upper = np.append(milp.row_lower, milp.col_lower), np.append(milp.row_upper, milp.col_upper)
        active = np.abs(weights) > 1e-6
        proved = weights[active] @ np.where(weights > 0, lower, upper)[active] + milp.offset
        assert proved == pytest.approx(optimum(milp), abs=1e-4)


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_is_told_from_unbounded(solver, integer):
    x, y, z = sp.symbols("x y z")

    def status(gap):  # x falls without end; y + z is at least 3, and at most 3 + gap
        rows, bounds = [y + z >= 3, y + z <= 3 + gap, x <= y], {y: (0, None), z: (0, None)}
        program = rlt.Program(minimize=x, subject_to=rows, bounds=bounds, integer=[x, y, z] * integer)
        return rlt.relax(program).solve(solver).status

    assert (status(1), status(-1)) == ("unbounded", "infeasible")


def test_small_models(solver):
    assert solve(milp_of([], [], [], [], [], [], offset=5.0), solver, INF, 0).bound == 5
    assert 2 <= solve(milp_of([], [], [], [0], [2], [3]), solver, INF, 0).y[0] <= 3
    assert solve(milp_of([], [], [], [1], [3], [2]), solver, INF, 0).status == "infeasible"
    assert solve(milp_of([[0]], [1], [2], [1], [0], [2]), solver, INF, 0).status == "infeasible"


def test_a_time_limit_never_passes_the_incumbent_off_as_a_bound(solver):
    outcome = solve(market_split(6), solver, 0.4, 0)
    assert outcome.status == "time_limit"
    assert outcome.bound <= 100 + 1e-6


@pytest.mark.parametrize("name", ["cbc", "scip", "HiGHS"])
def test_a_wide_gap_never_passes_the_incumbent_off_as_a_bound(name):
    require(name)
    milp = market_split(6)
    outcome = solve(milp, name, INF, 0.9)
    assert outcome.status == "optimal"
    assert 99 <= outcome.bound <= 100 + 1e-6 < milp.c @ outcome.y + milp.offset


def test_a_late_claim_is_not_believed():
    claim = SimpleNamespace(status=-1, has_solution=False)
    assert pulp_verdicts.of_pulp(None, claim, late=True, gap=0).status == "time_limit"


def test_cbc_is_not_believed_about_an_interrupted_lp():
    log = (
        "Continuous objective value is 90 - 0.01 seconds\n"
        "Cbc0010I After 0 nodes, 1 on tree, 141 best solution, best possible 100 (0.20 seconds)\n"
        "Cbc0010I After 9 nodes, 1 on tree, 141 best solution, best possible 6481523 (0.40 seconds)\n"
        "Result - Stopped on time limit\nObjective value: 141\nLower bound: 141\n"
    )
    verdict = pulp_verdicts.of_cbc(None, SimpleNamespace(status=-4, has_solution=True), True, log, 0, 0.4)
    assert 99.99 < verdict.bound <= 100


def test_an_unknown_solver_lists_the_known():
    with pytest.raises(RLTError, match=r'"abacus" is not available\. Choose from .*highs'):
        solve(random_milp(0), "abacus", INF, 0)


@pytest.mark.parametrize("seed", [0, 1])
def test_to_pulp_keeps_sense_constant_and_columns(seed):
    milp = random_milp(seed, columns=len(AWKWARD))
    problem = to_pulp(milp, AWKWARD, ["row"] * milp.A.shape[0], "a name")
    assert len({variable.name for variable in problem.variables()}) == len(AWKWARD)
    problem.solve(pulp.HiGHS(msg=False, gapRel=0))
    assert pulp.value(problem.objective) == pytest.approx(optimum(milp), abs=1e-5)

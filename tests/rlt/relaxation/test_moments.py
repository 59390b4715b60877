"""The moment relaxation and its gate, against eigenvalues, sampling and published values."""

import math

import numpy as np
import pytest
import sympy as sp
from conftest import ROOT
from peer_solvers import scip_model

import rlt
from benchmarks import classics
from rlt.api.program import stated_of
from rlt.relaxation.moments.relaxation import MomentRelaxation
from rlt.solvers import conic
from rlt.solvers.clock import Clock
from rlt.solvers.gate import gram

x, y, z = sp.symbols("x y z")


@np.errstate(all="ignore")
def solved(program, order=2):
    relaxation = MomentRelaxation.of(stated_of(program).problem, order)
    relaxation.solve(Clock())
    return relaxation


@pytest.mark.parametrize("count", [5, 60])
def test_a_quadratic_on_the_sphere_has_its_least_eigenvalue(count):
    """The larger one goes to the first-order solver."""
    Q, v = np.random.default_rng(0).normal(size=(count, count)), sp.symbols(f"v:{count}")
    program = rlt.Program(minimize=rlt.quadratic(Q, v), subject_to=[rlt.between(1, rlt.quadratic(np.eye(count), v), 1)])
    result, least = rlt.relax(program).tighten().solve(), np.linalg.eigvalsh((Q + Q.T) / 2)[0]
    assert result.exact and result.checked and least - 1e-5 < result.bound <= least


def test_the_camel_without_a_box_and_its_export(tmp_path):
    model = classics.camel()
    relaxation = rlt.relax(model.program(True))
    assert relaxation.solve().status == "unbounded"
    result = (tightened := relaxation.tighten()).solve(certificate=tmp_path / "proof.json")
    assert result.exact and result.bound == pytest.approx(model.optimum)
    assert sorted(map(abs, result.point.values())) == pytest.approx([0.0898, 0.7126], abs=1e-3)
    assert rlt.verify(model.program(True), tmp_path / "proof.json").bound == pytest.approx(model.optimum)
    assert tightened.origin(-1) == ("sum of squares in x, y",)
    tightened.write(tmp_path / "cuts.mps")
    (peer := scip_model(tmp_path / "cuts.mps")).optimize()
    assert peer.getObjVal() == pytest.approx(model.optimum, abs=1e-5)


@pytest.mark.parametrize("centre", [0, 1000])
def test_cuts_keep_every_feasible_point(centre):
    u, v = x - centre, y + centre
    box = {x: (centre - 2, centre + 2), y: (-centre - 1, 2 - centre)}
    program = rlt.Program(minimize=u**4 + v**4 - 3 * u * v + u**3, subject_to=[u**2 + v <= 2], bounds=box)
    tightened, rng = rlt.relax(program).tighten(), np.random.default_rng(0)
    assert tightened.solve().bound == pytest.approx(rlt.solve(program).objective, rel=1e-5)
    for a, b in rng.uniform([-2, -1], [2, 2], (200, 2)):
        if a * a + b <= 2:
            columns = tightened.lift({x: a + centre, y: b - centre})
            assert (tightened.A @ columns >= tightened.row_lower - 1e-13 * (abs(tightened.A) @ abs(columns))).all()


def test_a_higher_order_closes_what_a_lower_leaves():
    """Henrion and Lasserre's example for GloptiPoly: its first two relaxations give -3 and -2."""
    rows = [(x - 1) ** 2 <= 1, (x - y) ** 2 <= 1, (y - 3) ** 2 <= 1]
    program = rlt.Program(minimize=-((x - 1) ** 2) - (x - y) ** 2 - (y - 3) ** 2, subject_to=rows)
    assert [solved(program, order).value for order in (2, 4)] == pytest.approx([-3, -2], abs=1e-5)
    assert rlt.relax(program, order=4).tighten().solve().bound == pytest.approx(-2, abs=1e-5)


def test_blocks_follow_the_cliques():
    orders = solved(classics.rosenbrock(30).program(True)).moments.lifted.cones.semidefinite
    assert max(orders) == 6 and orders.count(6) == 29


def test_blocks_follow_the_terms_where_cliques_are_too_large():
    v = sp.symbols("v:30")
    objective = sp.Add(*(a**4 - 2 * a**2 for a in v), *(a**2 * b**2 / 100 for k, a in enumerate(v) for b in v[:k]))
    relaxation = solved(rlt.Program(minimize=objective, bounds=dict.fromkeys(v, (-2, 2))))
    assert max(relaxation.moments.lifted.cones.semidefinite) == 31
    assert relaxation.bound == pytest.approx(-30 / 1.145, rel=1e-5)


@np.errstate(all="ignore")
def test_wider_cliques_close_a_gap():
    program = classics.broyden(200, 1.0, seed=2).program(True)
    first = solved(program)
    (second := first.widened()).solve(Clock())
    assert first.bound + 1e-3 < second.bound <= rlt.solve(program, 1e-3).objective and second.work < first.work


@pytest.mark.parametrize("bounds", [{}, {x: (-3, 3)}, dict.fromkeys([x, y, z], (-1e6, 1e6))], ids=range(3))
@np.errstate(all="ignore")
def test_no_multipliers_prove_too_much(bounds):
    objective = (x**2 - 1) ** 2 + (y**2 - x) ** 2 + y**4 + z
    program = rlt.Program(minimize=sp.expand(objective), subject_to=[z >= x * y, sp.Eq(x + y, 1)], bounds=bounds)
    relaxation, rng = solved(program), np.random.default_rng(0)
    t = np.linspace(-3, 3, 600_001)
    least = sp.lambdify([x, y, z], objective)(t, 1 - t, t * (1 - t)).min() * relaxation.factors.scale[0]
    weights, lifted = relaxation.multipliers, relaxation.moments.lifted
    noises = (10.0**power * rng.normal(size=len(weights)) for power in range(-14, 2) for _ in range(4))
    bounds = [gram.lower_bound(lifted, weights + noise) for noise in noises]
    assert -math.inf < max(bounds) <= least and gram.lower_bound(lifted, weights * np.nan) == -math.inf


@pytest.mark.parametrize("objective", [x**4 - 1e-12 * y**4 + y**2, (x**2 - y) ** 2 - 1e-13 * x**4, x**2 + 1e-14 * y])
def test_no_bound_on_what_falls_slowly_for_ever(objective):
    program = rlt.Program(minimize=sp.expand(sp.nsimplify(objective, rational=True)))
    assert solved(program).bound == -math.inf


def test_triangles_and_matrices_agree():
    weights, b = np.arange(1.0, 7)[None], np.array([2.0, 3, 5])
    assert b @ conic.matrices(weights, 3)[0] @ b == weights[0] @ np.outer(b, b)[np.tril_indices(3)]
    assert (conic.triangles(conic.matrices(weights, 3)) == weights).all()


@pytest.mark.parametrize(
    "model", [classics.sphere(4), classics.rosenbrock(10), classics.least_squares(6)], ids=range(3)
)
def test_a_search_certifies_a_moment_bound(model, tmp_path):
    solution = rlt.solve(model.program(False), certificate=tmp_path / "proof.json")
    verdict = rlt.verify(model.program(False), tmp_path / "proof.json")
    assert solution.status == "optimal" and verdict.bound == solution.bound and verdict.leaves < 30


def test_power_flow_with_30_buses(shared_data):
    from runpy import run_path

    read = run_path(str(ROOT / "examples" / "optimal_power_flow.py"))["from_matpower"]
    solution = rlt.solve(read(shared_data / "grids" / "matpower" / "pglib_opf_case30_ieee.m"), 1e-3)
    assert solution.status == "optimal" and solution.objective == pytest.approx(8208.5, rel=1e-4)


def test_variables_that_an_equality_pins_to_a_corner():
    a, b = sp.symbols("a b")
    row, bounds = sp.Eq(7 * a - 2 * a * b / 5, -400_840_000_000), {a: (-(2 * 10**8), -199_999_995), b: (-5000, -4993)}
    program = rlt.Program(maximize=9 * a**2 - a * b + 9 * a, subject_to=[row], bounds=bounds)
    assert rlt.relax(program).tighten().solve().bound == pytest.approx(3.6e17, rel=1e-5)

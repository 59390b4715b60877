"""Awkward grids, and the bounds and plans that they must give."""

from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest
from sample_grids import operator_of, random_grid, with_corridors, write_folder

from rlt import RLTError, relax
from tep_models import check, load_case, nlacs, plan
from tep_models.cases.study import PLAIN
from tep_models.operation.proof import Proof
from tep_models.planning.exclusions import Exclusions
from tep_models.statements.branch_flows import branch_constraints
from tep_models.statements.circuits import circuits, point_of
from tep_models.statements.dispatch import Dispatch


def grid(tmp_path, buses, corridors):
    header = "from,to,existing,max_new,x_pu,capacity_mw,cost\n"
    return load_case(write_folder(tmp_path, "bus,pd_mw,pg_fixed_mw\n" + buses, header + corridors))


def cheapest_by_trying_all(case, physics):
    operate, _ = operator_of(case, physics)
    plans = sorted(product(*(range(c.max_new + 1) for c in case.corridors)), key=case.cost_of)
    return next((case.cost_of(built) for built in plans if operate(built).feasible), inf)


def awkward(seed):
    """A random grid with phase shifts, taps, angle limits, missing ratings and two kinds of circuit in a corridor."""
    rng, case = np.random.default_rng(seed), random_grid(seed, buses=4, corridors=5)
    changes = [{"shift": 0.05}, {"tap": 1.04}, {"angle_min": -0.08, "angle_max": 0.06}, {"capacity": inf}, {}]
    corridors = [replace(c, **changes[k]) for c, k in zip(case.corridors, rng.permutation(5), strict=True)]
    twin = replace(corridors[0], i=corridors[0].j, j=corridors[0].i, x=0.4, existing=0, max_new=1, cost=9.0)
    return with_corridors(case, [*corridors, twin])


@pytest.mark.parametrize("seed", range(8))
def test_dm_is_the_cheapest_plan_that_works(seed):
    case = awkward(seed)
    optimum = cheapest_by_trying_all(case, "dc")
    assert plan(case, "dm").bound == plan(case, "nldc").bound == optimum
    assert plan(case, "hybrid").bound <= plan(case, "ldc").bound <= optimum


@pytest.mark.parametrize("seed", range(3))
def test_no_ac_bound_is_above_a_plan_that_works(seed):
    case = awkward(seed)
    optimum = cheapest_by_trying_all(case, "ac")
    result = plan(case, "nlac", time_limit=20)
    assert result.cost == optimum
    assert result.bound <= optimum


@pytest.mark.parametrize("seed", range(4))
def test_one_more_candidate_never_raises_the_optimum(seed):
    case = random_grid(seed)
    fewer = with_corridors(case, [*case.corridors[:-1], replace(case.corridors[-1], max_new=0)])
    assert plan(case, "dm").bound <= plan(fewer, "dm").bound


def test_the_direction_of_a_corridor_changes_nothing():
    case = load_case("garver6")
    turned = with_corridors(case, [replace(c, i=c.j, j=c.i) for c in case.corridors])
    assert plan(turned, "dm").build == {"6-2": 4, "5-3": 1, "6-4": 2}
    assert check(turned, "2-6:4,3-5,4-6:2").feasible


def test_m_allows_a_long_way_round_to_a_bus_that_no_line_reaches(tmp_path):
    case = grid(tmp_path, "a,0,100\nb,0,0\nc,100,0\n", "a,b,0,1,1,100,1\nb,c,0,1,1,100,1\na,c,0,1,0.001,100,50\n")
    assert plan(case, "dm").build == {"a-b": 1, "b-c": 1}


def test_a_load_that_nothing_reaches_is_named(tmp_path):
    result = plan(grid(tmp_path, "a,0,100\nb,60,0\nfar,40,0\n", "a,b,0,1,0.1,100,1\n"))
    assert (result.status, result.feasible, result.cost) == ("infeasible", False, None)
    assert "40 MW of the load at bus far" in result.notes[0]


def test_an_empty_bus_that_nothing_reaches_does_no_harm(tmp_path):
    assert plan(grid(tmp_path, "a,0,60\nb,60,0\nfar,0,0\n", "a,b,0,1,0.1,100,1\n")).build == {"a-b": 1}


@pytest.mark.parametrize("model", ["dm", "nldc"])
def test_too_few_candidates_is_infeasible(tmp_path, model):
    result = plan(grid(tmp_path, "a,0,300\nb,300,0\n", "a,b,1,1,0.1,100,1\n"), model)
    assert (result.status, result.feasible) == ("infeasible", False)


def test_series_compensation(tmp_path):
    corridors = "a,b,1,1,0.3,100,5\nb,c,1,1,-0.1,100,1\na,c,0,2,0.2,100,4\n"
    case = grid(tmp_path, "a,0,150\nb,0,0\nc,150,0\n", corridors)
    assert plan(case, "dm").cost == cheapest_by_trying_all(case, "dc") == 4


def test_two_kinds_of_circuit_are_kept_apart(tmp_path):
    case = grid(tmp_path, "a,0,150\nb,150,0\n", "a,b,0,2,0.1,100,10\nb,a,0,1,0.05,200,15\n")
    assert plan(case, "dm").build == {"b-a#2": 1}
    assert (check(case, "a-b#2").feasible, check(case, "a-b#1").feasible) == (True, False)
    with pytest.raises(RLTError, match="a-b#1 or b-a#2"):
        check(case, "a-b")


def test_a_nearly_zero_eta_carries_no_flow(tmp_path):
    case = grid(tmp_path, "a,0,0.01\nb,0.01,0\n", "a,b,0,1,0.00001,1e9,10\na,b,0,1,0.1,1e9,20\n")
    result = plan(case, "dm")
    assert (result.cost, result.bound, result.feasible) == (10, 10, True)


def test_a_dispatch_that_misses_the_load_gives_both_totals(tmp_path):
    case = grid(tmp_path, "a,0,90\nb,100,0\n", "a,b,1,1,0.1,100,1\n")
    for attempt in (lambda: plan(case), lambda: check(case, "")):
        with pytest.raises(RLTError, match=r"generates 90 MW, but the load is 100 MW"):
            attempt()


@pytest.mark.parametrize("max_new", [0, 1])
def test_nlac_proves_that_losses_leave_no_plan(tmp_path, max_new):
    """Generation equals the load, which LAC accepts because its lines can lose nothing."""
    corridors = f"from,to,existing,max_new,r_pu,x_pu,capacity_mw,cost\na,b,1,{max_new},0.02,0.1,200,1\n"
    case = load_case(write_folder(tmp_path, "bus,pd_mw,pg_max_mw,qg_max_mvar\na,0,100,50\nb,100,0,50\n", corridors))
    relaxed, exact = plan(case, "lac"), plan(case, "nlac")
    assert (relaxed.cost, relaxed.feasible) == (0, False)
    assert (exact.status, exact.feasible, exact.cost) == ("infeasible", False, None)


@pytest.mark.parametrize("options", [{}, {"tau2": 1}, {"limit_sides": 6}])
@pytest.mark.parametrize("seed", range(3))
def test_variables_for_flows_leave_the_bound_as_it_is(seed, options):
    plain, with_flows = (
        relax(nlacs(awkward(seed), flows=flows, **options), 2, "support", continuous=True).solve().bound
        for flows in (False, True)
    )
    assert with_flows == pytest.approx(plain, abs=1e-5)


def in_flows(case, built, point):
    """The variables of the statement in flows, from the voltages by Ohm's law."""
    v = [complex(point[f"w[{bus.name}]"], point[f"x[{bus.name}]"]) for bus in case.buses]
    values = {f"u[{bus.name}]": abs(voltage) ** 2 for bus, voltage in zip(case.buses, v, strict=True)}
    for c, label, new in zip(case.corridors, case.labels, built, strict=True):
        near, z = v[c.i] / (c.tap * np.exp(1j * c.shift)), complex(c.r, c.x)
        current = (near - v[c.j]) / z if c.existing + new else 0j
        sent = near * current.conjugate()
        values |= {f"p[{label}]": sent.real, f"q[{label}]": sent.imag, f"loss[{label}]": abs(z * current**2)}
    return values


def worst_violation(constraints, values):
    worst = 0
    for row in constraints.values():
        lower, side, upper = (row.rhs, row.lhs, None) if hasattr(row, "lhs") else (row.lower, row.expression, row.upper)
        value = float(side.xreplace({symbol: values[symbol.name] for symbol in side.free_symbols}))
        worst = max(worst, 0 if lower is None else lower - value, 0 if upper is None else value - upper)
    return worst


@pytest.mark.parametrize("seed", range(4))
def test_no_tangent_or_sum_of_squares_cuts_off_a_plan_that_works(seed):
    case, rng = awkward(seed), np.random.default_rng(seed)
    plans = [tuple(int(rng.integers(c.max_new + 1)) for c in case.corridors) for _ in range(25)]
    operate, squares_of = operator_of(case, "ac")
    readings = {built: operate(built) for built in plans}
    squares = {built: squares_of(built) for built in plans}
    assert {(readings[built].feasible, squares[built] is None) for built in plans} - {(False, True)} == {
        (True, True),
        (False, False),
    }

    exclusions = Exclusions(plans=[built for built in squares if squares[built] is not None])
    exclusions.proofs = [Proof(0, None, squares[built]) for built in exclusions.plans]
    for built in plans:
        counts = [c.existing + new for c, new in zip(case.corridors, built, strict=True)]
        exclusions.tangents.learn(case, counts, readings[built].point)
    assert exclusions.tangents.currents
    lines, dispatch = circuits(case, None, exclusions.binary), Dispatch.of(case, PLAIN, "ac")
    cuts = exclusions.constraints(lines, {0: dispatch})
    rows = cuts | branch_constraints(case, lines, dispatch.intact(), exclusions.tangents)
    for built in [*[built for built in readings if readings[built].feasible][:3], *exclusions.plans[:1]]:
        values = in_flows(case, built, readings[built].point)
        values |= {eta.name: count for eta, count in point_of(lines, built).items()}
        assert (worst_violation(rows, values) < 1e-5) == readings[built].feasible
        assert (worst_violation(cuts, values) <= 1e-9) == readings[built].feasible

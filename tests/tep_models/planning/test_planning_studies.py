"""Outages, scenarios, operating cost and shedding."""

import csv
import json
import random
from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest
from click.testing import CliRunner
from sample_grids import random_grid, with_corridors, write_folder, write_matpower
from typed_study import cheapest_total

from rlt import RLTError
from tep_models import check, load_case, plan
from tep_models.cases.study import Study
from tep_models.cli.main import main
from tep_models.operation.clock import Clock
from tep_models.operation.factors import Factors, Grid
from tep_models.operation.periods import Periods
from tep_models.planning.coarse.rounds import Coarse

HEADER = "from,to,existing,max_new,x_pu,capacity_mw,cost\n"


def priced(seed, **shape):
    case = random_grid(seed, **shape)
    units = tuple(replace(g, cost=(0, price)) for g, price in zip(case.generators, (0.004, 0.001), strict=True))
    return replace(case, generators=units, dispatches={"free": tuple((g.p_min, g.p_max) for g in units)})


def options_of(seed):
    rng, security = random.Random(seed), [None, "preventive", "corrective"][seed % 3]
    return {
        "security": security,
        "emergency_rating": rng.choice([1, 1.3]) if security else 1,
        "scenarios": rng.choice([None, [("low", 5000, 0.5), ("high", 300, 1.15)]]),
        "operating_cost": rng.random() < 0.5,
        "shed_price": rng.choice([None, None, 0.0002, 0.003]),
    }


@pytest.mark.parametrize(("seed", "as_large"), [*product(range(18), [False]), *product(range(18, 30), [True])])
def test_random_grids_agree_with_a_typed_milp(seed, as_large, monkeypatch):
    if as_large:
        monkeypatch.setattr("tep_models.planning.tuning.MANY_BUSES", 0)
    case, options = priced(seed, buses=4, corridors=5), options_of(seed)
    result, expected = plan(case, physics="dc", **options), cheapest_total(case, **options)
    assert result.status == ("optimal" if expected < inf else "infeasible")
    if expected < inf:
        assert (result.total_cost, result.bound) == pytest.approx((expected, expected), rel=1e-5)
        assert check(case, result.build, "dc", **options).total_cost == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("row", [2, 4, 8, 9, 10])
def test_published_rows(shared_data, monkeypatch, row):
    monkeypatch.chdir(shared_data / "grids")
    known = list(csv.DictReader((shared_data / "grids" / "secure.csv").read_text().splitlines()))[row]
    done = CliRunner().invoke(main, ["plan", known["case"], "--physics", "dc", "--json", *known["options"].split()])
    found = json.loads(done.stdout)
    assert (found["status"], found["total_cost"]) == ("optimal", pytest.approx(float(known["total_cost"]), rel=1e-6))


@pytest.mark.parametrize("seed", range(5))
def test_distribution_factors_give_the_flows_without_the_circuit(seed):
    case, rng = random_grid(seed, buses=6, corridors=8), np.random.default_rng(seed)
    grid, counts = (
        Grid(with_corridors(case, [replace(c, shift=rng.normal() / 50) for c in case.corridors])),
        rng.integers(1, 3, 8),
    )
    factors = Factors(grid, counts)
    flows = factors.flows_of(rng.normal(size=8), counts)
    for lost in np.flatnonzero(factors.can_fail):
        left = counts - (np.arange(8) == lost)
        expected = Factors(grid, left).flows_of(flows, counts)
        assert (flows + factors.shares[:, lost] * flows[lost])[left > 0] == pytest.approx(expected[left > 0])


@pytest.mark.parametrize("security", ["preventive", "corrective"])
@pytest.mark.parametrize("standing", [4, 6], ids=["some new corridors", "none"])
@pytest.mark.parametrize("seed", range(5))
def test_the_bound_from_all_outages_is_valid_and_exact_without_new_corridors(seed, standing, security, monkeypatch):
    monkeypatch.setattr("tep_models.planning.tuning.COARSE_PATIENCE", 99)
    monkeypatch.setattr("tep_models.planning.tuning.COARSE_GAP", 1e-6)
    case = priced(seed, buses=5, corridors=6, max_new=3)
    corridors = [replace(c, existing=max(c.existing, k < standing)) for k, c in enumerate(case.corridors)]
    case = with_corridors(case, corridors)
    (period,) = Periods(case, Study(security), "dc").each
    bound, expected = max(o.bound for o in Coarse(period).rounds(None, Clock())), cheapest_total(case, security)
    assert (expected - 1e-3 if standing == 6 else 0) < bound <= expected + 1e-6


@pytest.mark.parametrize("security", ["preventive", "corrective"])
def test_a_failed_check_lists_each_outage(tmp_path, security):
    corridors = HEADER + "a,b,2,1,0.1,100,1\nb,c,1,1,0.1,100,1\n"
    case = load_case(write_folder(tmp_path, "bus,pd_mw,pg_max_mw\na,0,200\nb,120,0\nc,30,0\n", corridors))
    failed = check(case, "", security=security)
    assert failed.feasible is False
    assert [(v.outage, v.kind, v.corridor or v.bus, round(v.amount)) for v in failed.violations] == [
        ("a-b", "overload", "a-b", 50),
        ("b-c", "unserved load", "c", 30),
    ]
    assert plan(case, security=security).build == {"a-b": 1, "b-c": 1}
    assert plan(case, security=security, emergency_rating=1.5).build == {"b-c": 1}


@pytest.mark.parametrize("security", ["preventive", "corrective"])
def test_an_ac_plan_passes_an_ac_check_for_every_outage(security):
    case = priced(1, buses=3, corridors=3)
    result = plan(case, physics="ac", security=security, time_limit=30)
    assert result.feasible and plan(case, physics="ac").cost <= result.bound <= result.cost
    grid = case.as_built(tuple(result.build.get(label, 0) for label in case.labels))
    for lost in (k for k, c in enumerate(grid.corridors) if c.existing):
        fewer = [replace(c, existing=c.existing - (k == lost)) for k, c in enumerate(grid.corridors)]
        assert check(with_corridors(grid, fewer), "", "ac").feasible


@pytest.mark.parametrize("seed", [5, 6])
def test_a_secure_ac_optimum_is_the_first_of_all_plans_that_passes(seed):
    case, options = random_grid(seed, buses=4, corridors=5), {"physics": "ac", "security": "preventive"}
    plans = sorted(product(range(3), repeat=5), key=case.cost_of)
    checks = (check(case, dict(zip(case.labels, built, strict=True)), time_limit=1, **options) for built in plans)
    result = plan(case, **options)
    assert (result.status, result.cost) == ("optimal", next(found.cost for found in checks if found.feasible))


def test_an_outage_that_joined_for_one_plan_is_not_asked_of_a_plan_without_that_circuit():
    case = random_grid(1, max_new=3)
    periods, nothing = Periods(case, Study("preventive"), "ac"), (0,) * len(case.corridors)
    unbuilt = [k for k, corridor in enumerate(case.corridors) if not corridor.existing]
    periods.each[0].outages += unbuilt
    (operation,) = periods.operate(nothing, Clock()).operations
    assert unbuilt and not operation.feasible and not operation.critical.keys() & set(unbuilt)


@pytest.mark.parametrize("security", [None, "preventive", "corrective"])
def test_quadratic_costs_and_all_the_equipment_against_every_plan(tmp_path, security):
    case = load_case(write_matpower(tmp_path))
    case = with_corridors(case, [replace(c, cost=c.cost * 1e4) for c in case.corridors])
    options = {"operating_cost": True, "security": security, "shed_price": 300}
    builds = [dict(zip(case.labels, counts, strict=False)) for counts in product((0, 1), repeat=4)]
    totals = [check(case, build, "dc", **options).total_cost or inf for build in builds]
    result = plan(case, physics="dc", **options)
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(min(totals), rel=1e-5))


def test_a_cost_in_pieces(tmp_path):
    text = write_matpower(tmp_path).read_text().replace("2 0 0 3 0.01 20 5", "1 0 0 3 0 0 100 1000 300 9000")
    result = plan(load_case(write_matpower(tmp_path, text)), physics="dc", operating_cost=True)
    big, small = (result.operating_point[i]["pg_mw"] for i in (0, 2))
    hourly = 1000 + 40 * (big - 100) + 0.02 * small**2 + 10 * small
    assert (result.status, result.total_cost) == ("optimal", pytest.approx(result.cost + 8760 * hourly))


def test_an_ac_plan_with_its_operating_cost():
    case = priced(1, buses=3, corridors=3)
    result = plan(case, physics="ac", operating_cost=True, scenarios=[("day", 4000, 1), ("night", 4000, 0.5)])
    outputs = [[bus["pg_mw"] for bus in scenario["operating_point"]] for scenario in result.check.scenarios]
    assert result.total_cost == pytest.approx(result.cost + 40 * sum(0.004 * p[0] + 0.001 * p[2] for p in outputs))
    assert 0.9 * result.total_cost < result.bound <= result.total_cost


def test_an_infeasible_case_names_its_cause(tmp_path):
    corridors = HEADER + "a,b,1,3,0.1,100,1\nb,far,1,1,0.1,30,1\n"
    case = load_case(write_folder(tmp_path, "bus,pd_mw,pg_max_mw\na,0,500\nb,150,0\nfar,75,0\n", corridors))
    assert "15 MW at bus far. At their limit: b-far." in plan(case).notes[-1]
    assert "45 MW at bus far. The outages that bind: b-far." in plan(case, security="preventive").notes[-1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,-5,1", "row 2, column hours: -5 is negative"),
        ("a,5,1\nA,6,1", 'row 3, column scenario: "A" is listed twice'),
        ("a,5,", "row 2, column load_scale: the cell is empty"),
        ("", "there are no scenarios"),
    ],
)
def test_bad_scenarios(tmp_path, rows, message):
    (tmp_path / "s.csv").write_text(f"scenario,hours,load_scale\n{rows}\n")
    with pytest.raises(RLTError, match=message):
        plan(load_case("garver6"), scenarios=tmp_path / "s.csv")


def test_costs_that_are_not_used_get_a_note(tmp_path):
    assert any("--operating-cost" in note for note in plan(load_case(write_matpower(tmp_path)), physics="dc").notes)

"""Checking, reinforcing and the nonlinear models, with every operating point confirmed by PYPOWER."""

import csv
import threading
from dataclasses import replace

import pytest
from independent_flow import confirm
from sample_grids import operator_of

from tep_models import check, load_case, plan
from tep_models.cases.naming import named, parse_build
from tep_models.cases.study import PLAIN
from tep_models.operation.clock import Clock
from tep_models.operation.periods import Operated, Periods
from tep_models.planning.formulation import Formulation
from tep_models.planning.reinforce import Reinforcer
from tep_models.planning.search import Search
from tep_models.statements.flow_limit import FlowLimit


def test_published_dc_plans_work_at_their_published_cost(shared_data):
    with open(shared_data / "grids" / "reference.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["plan"]]
    assert len(rows) == 10
    for row in rows:
        case = load_case(row["case"].removesuffix("_dc"), dispatch=row["dispatch"].replace("redispatch", "free"))
        result = check(case, row["plan"])
        assert (result.feasible, result.cost) == (True, float(row["optimum"]))
        confirm(case, named(case, parse_build(case, row["plan"])), result)


def test_unserved_load_and_overloads_are_measured():
    case = load_case("garver6")
    nothing = check(case, "")
    assert nothing.feasible is False and nothing.operating_point is None
    assert sum(v.amount for v in nothing.violations if v.kind == "unserved load") == pytest.approx(545)
    assert [(v.bus, round(v.amount)) for v in nothing.violations if v.kind == "surplus generation"] == [(6, 545)]
    thin = {v.corridor: v for v in check(case, "2-6:5,3-5").violations}
    assert (thin["2-6"].kind, thin["2-6"].amount) == ("overload", pytest.approx(545 / 5 - 100))


@pytest.mark.parametrize("build", ["1-5,2-3:2,2-6,3-5:2,4-6:2", "2-6:2,3-5:2,4-6:2"])
def test_the_papers_lac_plans_are_proved_inoperable(build):
    result = check(load_case("garver6-ac", greenfield=True), build, time_limit=None)
    assert result.feasible is False and result.violations


def test_no_point_found_is_not_a_proof():
    result = check(load_case("garver6-ac"), "1-5,2-6:2,3-5,4-6:2", time_limit=0)
    assert result.feasible is None and result.violations


@pytest.mark.parametrize(
    ("name", "build"),
    [("ieee24-ac", {"6-10": 1, "7-8": 1, "14-16": 1}), ("garver6-ac", {"2-6": 2, "3-5": 2, "4-6": 2})],
)
def test_a_plan_that_works_is_never_refuted(name, build):
    case = load_case(name)
    confirm(case, build, check(case, build))
    assert operator_of(case, "ac")[1](parse_build(case, build)) is None


@pytest.mark.parametrize(("name", "model"), [("garver6", "ldc"), ("ieee24", "hybrid"), ("ieee24-ac", "lac")])
def test_reinforced_plans_work_and_need_every_circuit(name, model):
    case = load_case(name)
    result = plan(case, model, reinforce=True)
    confirm(case, result.build, result.check)
    assert result.gap == (result.cost - result.bound) / result.cost >= 0
    for label, count in result.build.items():
        assert not check(case, result.build | {label: count - 1}, time_limit=0).feasible


def test_time_left_after_reinforcing_closes_the_gap():
    case = load_case("ieee24")
    assert plan(case, "ldc", reinforce=True).bound == 148
    assert plan(case, "ldc", reinforce=True, time_limit=1000).bound == 152


def test_reinforcing_finds_a_chain_through_buses_that_nothing_reaches():
    case = load_case("brazil46")
    plans = Reinforcer(Periods(case, PLAIN, "dc"))
    plans.reinforce((0,) * len(case.corridors), Clock())
    confirm(case, named(case, plans.best), check(case, named(case, plans.best)))


@pytest.mark.parametrize(("greenfield", "optimum"), [(False, 160), (True, 250)])
def test_nlac_proves_garvers_optimum(greenfield, optimum):
    case = load_case("garver6-ac", greenfield=greenfield, max_new=3)
    result = plan(case, "nlac")
    assert (result.status, result.cost, result.bound) == ("optimal", optimum, optimum)
    confirm(case, result.build, result.check)


def test_a_plan_excluded_without_proof_holds_the_bound(monkeypatch):
    """A search that misses the operating point of the optimum, 110, must not report a bound above it."""
    case = load_case("garver6", dispatch="free", max_new=3)
    operate = Periods.operate

    def missing(periods, built, *arguments, **options):
        found = operate(periods, built, *arguments, **options)
        return found if case.cost_of(built) > 110 else Operated([replace(found.operations[0], feasible=False)])

    monkeypatch.setattr(Periods, "operate", missing)
    search = Search(case, Formulation.named("nldc", None, FlowLimit()))
    search.close_gap(Clock())
    assert (search.bound, search.plans.cost, search.closed) == (110, 130, False)


@pytest.mark.parametrize(("reported", "bound"), [(1e-9, 0), (199.9999, 200), (200.00001, 200), (200.3, 201)])
def test_bounds_rise_to_a_possible_cost_but_not_on_noise(reported, bound):
    assert Search(load_case("garver6"), Formulation.named("dm", None, FlowLimit()))._rounded_up(reported) == bound


def test_ctrl_c_keeps_the_best_plan():
    def interrupt(stage, bound, cost):
        if stage == "exchanging circuits":
            raise KeyboardInterrupt

    result = plan(load_case("ieee24"), "hybrid", reinforce=True, progress=interrupt)
    assert (result.status, result.feasible) == ("interrupted", True)
    assert result.bound <= 152 <= result.cost


@pytest.mark.parametrize("options", [{"model": "dm"}, {"model": "nldc"}, {"model": "ldc", "reinforce": True}])
def test_no_time_gives_no_false_claim(options):
    result = plan(load_case("brazil46"), time_limit=0, **options)
    assert result.status == "time_limit"
    assert result.bound <= 154420


def test_work_that_overruns_is_left_behind_and_told_to_stop():
    clock, ended = Clock.start(0), threading.Event()

    def work():
        clock.stopped.wait(60)
        with pytest.raises(KeyboardInterrupt):
            clock.report("late", None, None)
        ended.set()

    assert clock.keep(work, lambda interrupted: ("so far", interrupted)) == ("so far", False)
    assert ended.wait(60)

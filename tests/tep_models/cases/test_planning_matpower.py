"""MATPOWER files: everything in them is modelled, or named."""

from math import inf, radians

import pytest
from independent_flow import confirm
from sample_grids import MATPOWER, write_matpower

from rlt import RLTError
from tep_models import check, load_case, plan


@pytest.fixture
def case(tmp_path):
    return load_case(write_matpower(tmp_path))


def test_elements_out_of_service_are_ignored_and_numbers_kept(case):
    assert [bus.name for bus in case.buses] == [10, 20, 35, 40]
    assert case.labels == ("20-10#1", "35-40", "10-40#1", "10-40#2", "10-20#2", "20-35")
    assert [generator.cost for generator in case.generators] == [(5, 1000, 25), (0, 500, 50)]


def test_equipment_is_read_on_the_files_base(case):
    transformer = case.corridors[-1]
    assert (transformer.capacity, transformer.tap, transformer.shift) == (inf, 1.03, radians(2))
    assert (transformer.angle_max, case.corridors[0].angle_max) == (radians(30), inf)
    assert (case.buses[1].load, case.buses[1].shunt) == (1.8 + 0.4j, 0.04 + 0.16j)
    assert (case.dc_lines[0].p_range, case.dc_lines[0].fixed_loss) == ((0.1, 0.3), 0.01)


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace(";\n", "\n"),
        lambda text: text.replace("0.005 0.05", "0.005, ... goes on\n 5e-2,"),
        lambda text: text.replace("mpc.gen =", "%{\nmpc.bus = [];\n%}\nmpc.gen =") + "end\n",
        lambda text: text.replace("-360 360", "0 0"),
        lambda text: text.replace("mpc", "s"),
    ],
)
def test_spellings_give_the_same_case(case, tmp_path, respell):
    assert load_case(write_matpower(tmp_path, respell(MATPOWER))) == case


def test_names_are_passed_over_with_a_note(tmp_path):
    case = load_case(write_matpower(tmp_path, MATPOWER + "mpc.bus_name = {\n'a } 100%';\n'b';\n};\n"))
    assert "bus_name" in case.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.gencost", "mpc.bus(:, 3) = rand(5, 1);\nmpc.gencost", r'row 16: "mpc.bus.*"rand" is not understood'),
        ("mpc.gencost", "k = load('f');\nmpc.bus(:, 3) = k;\nmpc.gencost", "row 17: .*k, in row 16, has no value"),
        ("mpc.gencost", "mpc = scale_load(2, mpc);\nmpc.gencost", "replaces the whole case"),
        ("mpc.gencost", "for k = 1:3\nmpc.bus(k, 3) = 0;\nend\nmpc.gencost", "row 16: .*savecase"),
        ("mpc.gencost", "mpc.bus(9, 3) = 0;\nmpc.gencost", "not one of 1 to 5"),
        ("mpc.gencost", "mpc.bus(1:1e12, 3) = 0;\nmpc.gencost", "too long"),
        ("mpc.gencost", f"mpc.baseMVA = {'(' * 500}1{')' * 500};\nmpc.gencost", "brackets"),
        ("0.5 0.02;\n];", "0.5", r"mpc.dcline = \[.* is not a complete"),
        ("mpc.baseMVA = 50;", "", "mpc.baseMVA is missing"),
        ("20 1  90", "20 1  9O", r'row 6, column pd: "9O" is not a number'),
        ("35 40 0.004", "35 41 0.004", r'column t_bus: there is no bus "41"'),
        ("35 2  60 15", "35 2  60", r"row 7: 12 columns"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(tmp_path, old, new, message):
    with pytest.raises(RLTError, match=message):
        load_case(write_matpower(tmp_path, MATPOWER.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("mpc.dcline", "mpc.storage", "not modelled: mpc.storage"),
        ("mpc.dcline", "mpc.reserves.zones = ones(1, 3);\nmpc.dcline", "mpc.reserves"),
        ("rate_c", "lifetime", "not read: lifetime"),
        ("0 1 -360 360 7", "0 0 -360 360 7", "(status 0): the candidates at 20-10"),
        ("35 40 0.004", "35 99 0.004", "bus 99, with 500 MW of load, and the candidates that reach there (1)"),
        ("10 3   0", "10 2   0", "no slack bus"),
    ],
)
def test_what_is_left_out_is_named(tmp_path, old, new, note):
    assert note in " ".join(load_case(write_matpower(tmp_path, MATPOWER.replace(old, new))).notes)


def test_statements_that_convert_units_are_evaluated(case, tmp_path):
    statements = """[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, ...
        PD, QD] = idx_bus; define_constants
    mpc.bus(:, [PD QD]) = mpc.bus(:, [PD, QD]) * 1e3;  % to kW
    k = mpc.bus(1, BASE_KV)^2 / (2 * mpc.baseMVA) - 529 + cos(acos(0.5)) * 2000;
    mpc.bus(1:end, PD:QD) = mpc.bus(:, 3:4) ./ k;
    if k < 0, mpc.gen(:, PMAX) = unknown(3); end
    mpc.branch(mpc.branch(:, RATE_A) == 0, [RATE_B -RATE_C + 16]) = 2^-1;
    """
    converted = load_case(write_matpower(tmp_path, MATPOWER.replace("230", "460/sqrt(4)") + statements))
    assert [bus.load for bus in converted.buses] == pytest.approx([bus.load for bus in case.buses])
    assert (converted.corridors, converted.generators) == (case.corridors, case.generators)


def test_a_dispatchable_load_is_modelled_under_dc_physics_only(tmp_path):
    case = load_case(write_matpower(tmp_path, MATPOWER.replace("1  40  0;", "1  0  -40;")))
    assert plan(case, physics="dc").feasible
    with pytest.raises(RLTError, match="column pmin: a dispatchable load"):
        plan(case, physics="ac")


@pytest.mark.parametrize("physics", ["dc", "ac"])
@pytest.mark.parametrize("branch", ["20 35 0.002 0.06", "35 40 0.004 0.04"])
def test_a_tie_is_the_limit_of_a_short_circuit(tmp_path, physics, branch):
    tie, short = (
        plan(load_case(write_matpower(tmp_path, MATPOWER.replace(branch, f"{branch[:5]} 0 {x}"))), physics=physics)
        for x in (0, 1e-4)
    )
    assert (tie.status, tie.feasible, tie.cost) == ("optimal", True, short.cost)


def test_a_case_without_candidates_takes_copies(tmp_path):
    text = MATPOWER[: MATPOWER.index("%column_names%")].replace("99 4 500", "99 4 0").replace("  70 10", "  0 0")
    result = plan(load_case(write_matpower(tmp_path, text), max_new=2), physics="dc")
    assert (result.build, result.cost) == ({"10-20": 1}, 10)
    assert any("100 times its reactance" in note for note in result.notes)


def test_one_sided_angle_limits_are_dc_only(tmp_path):
    case = load_case(write_matpower(tmp_path, MATPOWER.replace("-2   2", "-360 2")))
    assert plan(case, "dm").feasible
    with pytest.raises(RLTError, match="angle limits of corridor 10-40#1"):
        plan(case, "lac")


@pytest.mark.parametrize(("model", "as_large"), [("dm", False), ("dm", True), ("nlac", False)])
def test_the_plan_is_the_cheapest_that_works_with_all_the_equipment(case, model, as_large, monkeypatch):
    if as_large:
        monkeypatch.setattr("tep_models.planning.tuning.MANY_BUSES", 0)
    result = plan(case, model)
    confirm(case, result.build, result.check)
    candidates = case.labels[:4]
    plans = [{label: subset >> k & 1 for k, label in enumerate(candidates)} for subset in range(16)]
    checks = [check(case, build, result.check.physics, time_limit=0) for build in plans]
    assert result.cost == result.bound == min(each.cost for each in checks if each.feasible)


@pytest.mark.parametrize("model", ["nldc", "nlac"])
@pytest.mark.parametrize(("name", "optimum"), [("case3_tnep", 2), ("case5_tnep", 1)])
def test_powermodels_cases(shared_data, name, optimum, model):
    case = load_case(shared_data / "grids" / "matpower" / f"{name}.m")
    result = plan(case, model)
    assert (result.status, result.cost, result.bound) == ("optimal", optimum, optimum)
    confirm(case, result.build, result.check)

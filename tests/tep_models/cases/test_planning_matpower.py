"""MATPOWER files: everything in them is modelled, or refused by name."""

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
        ("mpc.dcline", "mpc.storage", r"row \d+: mpc.storage is not modelled"),
        ("mpc.gencost", "mpc.bus(:, 3) = 0;\nmpc.gencost", r'row 16: "mpc.bus\(:, 3\) = 0;" is not a complete'),
        ("0.5 0.02;\n];", "0.5", r"mpc.dcline = \[.* is not a complete"),
        ("mpc.baseMVA = 50;", "", "mpc.baseMVA is missing"),
        ("20 1  90", "20 1  9O", r'row 6, column pd: "9O" is not a number'),
        ("35 40 0.004", "35 41 0.004", r'column t_bus: there is no bus "41"'),
        ("35 2  60 15", "35 2  60", r"row 7: 12 columns"),
        ("rate_c", "lifetime", "column lifetime of mpc.ne_branch is not modelled"),
        ("1  40  0;", "1  0  -40;", "column pmin: a dispatchable load"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(tmp_path, old, new, message):
    with pytest.raises(RLTError, match=message):
        load_case(write_matpower(tmp_path, MATPOWER.replace(old, new)))


def test_one_sided_angle_limits_are_dc_only(tmp_path):
    case = load_case(write_matpower(tmp_path, MATPOWER.replace("-2   2", "-360 2")))
    assert plan(case, "dm").feasible
    with pytest.raises(RLTError, match="angle limits of corridor 10-40#1"):
        plan(case, "lac")


@pytest.mark.parametrize("model", ["dm", "nlac"])
def test_the_plan_is_the_cheapest_that_works_with_all_the_equipment(case, model):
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

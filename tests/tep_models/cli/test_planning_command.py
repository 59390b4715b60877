"""The tep command."""

import csv
import json
import subprocess
import sys
from xml.etree import ElementTree

import hand_typed
import pytest
from click.testing import CliRunner
from sample_grids import BUSES, CORRIDORS, write_folder, write_matpower

import tep_models
from tep_models.cases.naming import parse_build
from tep_models.cli.main import main
from tep_models.operation.clock import Clock
from tep_models.planning.search import Search
from tep_models.planning.tables import SCENARIOS, entries


def tep(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def answer(*arguments, status=0):
    return json.loads(tep(*arguments, "--json", status=status).stdout)


def test_plan_prints_the_circuits_cost_bound_and_verdict():
    lines = [" ".join(line.split()) for line in tep("plan", "garver6").stdout.splitlines()]
    assert lines[0] == "The plan works under DC power flow."
    assert lines[3:7] == ["2-6 0 4 120", "3-5 1 1 20", "4-6 0 2 60", "cost 200, lower bound 200, gap 0.00%"]
    assert lines[7:10] == ["The most loaded circuits:", "from to MW loading", "6 4 188.1 94%"]


def test_the_text_opens_with_a_plan_that_does_not_work_and_how_to_get_one():
    first, second, *_ = tep("plan", "garver6-ac", "--greenfield").stdout.splitlines()
    assert first == "This plan does not work under AC power flow."
    assert second.endswith("tep plan garver6-ac --physics ac --greenfield")


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_a_check_takes_the_options_saved_in_a_plan(tmp_path, suffix):
    (tmp_path / "year.csv").write_text("Scenario;Hours;Load scale\nlow;8000;0,5\n=peak;760;90%\n")
    options = "--dispatch", "free", "--security", "corrective", "--emergency-rating", 1.5, "--max-new", 6
    plan = answer(
        "plan", "garver6", *options, "--scenarios", tmp_path / "year.csv", "-o", saved := tmp_path / f"p{suffix}"
    )
    (tmp_path / "year.csv").unlink()
    again = answer("check", "garver6", "--plan", saved)
    assert (again["feasible"], again["cost"]) == (True, plan["cost"])
    assert [(s["scenario"], s["load_scale"]) for s in again["scenarios"]] == [("low", 0.5), ("=peak", 0.9)]
    assert answer("check", "garver6", "--plan", saved, "--emergency-rating", 1)["feasible"] is False
    assert answer("check", "garver6", "--plan", saved, "--security", "none")["feasible"] is True


def test_a_plan_that_builds_nothing_keeps_its_options(tmp_path):
    folder = write_folder(tmp_path, BUSES.replace("7,50,10", "7,0,0").replace("120.5", "20"))
    tep("plan", folder, "--physics", "dc", "-o", tmp_path / "plan.csv")
    check = answer("check", folder, "--plan", tmp_path / "plan.csv")
    assert (check["physics"], check["cost"], check["feasible"]) == ("dc", 0, True)


def test_json_keys():
    plan = answer("plan", "garver6", "--dispatch", "free", "--model", "dm")
    assert (plan["status"], plan["model"], plan["cost"], plan["bound"]) == ("optimal", "dm", 110, 110)
    assert plan["additions"] == [{"from": 3, "to": 5, "circuits": 1}, {"from": 4, "to": 6, "circuits": 3}]
    assert plan["feasible"] is True and plan["seconds"] > 0
    assert list(plan["operating_point"][0]) == ["bus", "vm_pu", "va_deg", "pg_mw", "qg_mvar"]
    check = answer("check", "garver6", "--build", "2-6:4,4-6:2")
    assert (check["feasible"], check["cost"], check["operating_point"]) == (False, 180, None)
    assert [(v["kind"], v["corridor"]) for v in check["violations"]] == [("overload", "3-5")]


def test_a_strict_tau_gives_no_bound_and_says_so():
    plan = answer("plan", "garver6-ac", "--greenfield", "--tau2", 1)
    assert (plan["cost"], plan["bound"], plan["feasible"]) == (190, None, False)
    assert "no lower bound" in plan["notes"][0]


@pytest.mark.parametrize("suffix", [".csv", ".json"])
def test_a_saved_plan_is_checked_again(tmp_path, suffix):
    folder = write_folder(tmp_path / "grid", *(text.replace("Zürich", "=Zürich") for text in (BUSES, CORRIDORS)))
    for case in (folder, write_matpower(tmp_path)):
        plan = answer("plan", case, "--model", "dm", "-o", tmp_path / f"plan{suffix}")
        check = answer("check", case, "--plan", tmp_path / f"plan{suffix}", "--physics", "dc")
        assert (check["feasible"], check["cost"]) == (True, plan["cost"])


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    folder = write_folder(tmp_path, *(text.replace("Zürich", "=1+1") for text in (BUSES, CORRIDORS)))
    tep("plan", folder, "--model", "dm", "-o", tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert rows[-1]["to"] == "'=1+1"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("plan.json", '{"format_version": 2, "additions": []}', "format_version is 2"),
        ("plan.json", '{"additions": [{"from": 2}]}', 'a plan has "additions"'),
        ("plan.json", '{"additions": ', "row 1, column 15: not JSON"),
        ("plan.csv", "from,to,circuits,format_version\n2,6,1,2\n", "format_version is 2"),
        ("plan.csv", "from,to,circuits\n2,6,1\n2,9,1\n", 'row 3: garver6 has no corridor "2-9"'),
    ],
)
def test_bad_saved_plans(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    assert message in tep("check", "garver6", "--plan", tmp_path / name, status=2).stderr


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_the_saved_milp_has_the_plans_optimum(tmp_path, suffix):
    tep("plan", "garver6", "--dispatch", "free", "-o", tmp_path / f"model{suffix}")
    highs = hand_typed.solver()
    highs.readModel(str(tmp_path / f"model{suffix}"))
    assert hand_typed.optimum(highs) == pytest.approx(110)


def test_plots_mark_violations(tmp_path):
    matplotlib = pytest.importorskip("matplotlib")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        tep("check", "garver6", "--build", "2-6:5,3-5", "--plot", tmp_path / "grid.svg")
    texts = set(ElementTree.parse(tmp_path / "grid.svg").getroot().itertext())
    assert {"garver6: cost 170, cannot work (DC)", "545 (+5)", "109%"} <= texts
    tep("plan", write_matpower(tmp_path), "--model", "dm", "--plot", tmp_path / "grid.png")
    assert (tmp_path / "grid.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan garver6 --model lac", "no r_pu"),
        ("plan garver6 --physics ac --model dm", "not a model of AC physics"),
        ("plan garver6 --model ldc --security preventive", "Use --physics dc"),
        ("plan garver6 --emergency-rating 1.2", "Add --security"),
        ("plan garver6 --security preventive --emergency-rating 0.5", "1 or more"),
        ("plan garver6 --shed-price -1", "0 or more"),
        ("plan garver6 --operating-cost", "column cost_per_mwh"),
        ("plan colombia93 --security corrective", "pg_max_mw"),
        ("plan garver6 --export grid.raw", "must end in .m"),
        ("plan garver6 --cone", "DC model"),
        ("plan garver6 --model dm --group 2", "use ldc or lac"),
        ("plan garver6-ac --tau2 1 --limit-sides 8", "not both"),
        ("plan garver6-ac --tau2 nan", "finite"),
        ("plan garver6-ac --model nlac --tau2 1", "true limit"),
        ("plan garver6 --time-limit nan", "seconds"),
        ("plan garver6 -o plan.xlsx", "must end in"),
        ("plan garver6 -o nowhere/plan.csv", "does not exist"),
        ("check garver6 --build 2-7", 'no corridor "2-7"'),
        ("check garver6 --build 2-6:6", "0 to 5 new circuits"),
        ("check garver6 --build 2-6,6-2", "listed twice"),
    ],
)
def test_bad_options(arguments, message):
    assert message in tep(*arguments.split(), status=2).stderr


def test_ctrl_c_still_prints_an_answer(monkeypatch):
    def interrupted(search, clock):
        raise KeyboardInterrupt

    monkeypatch.setattr(Search, "close_gap", interrupted)
    plan = answer("plan", "garver6", "--model", "ldc", "--reinforce", "--time-limit", 60, status=130)
    assert (plan["status"], plan["feasible"]) == ("interrupted", True)


def test_table_2_comes_out_exactly():
    (table,) = answer("tables", "--table", 2)["tables"]
    assert [(e["model"], e["cost"]) for e in table["entries"]] == [
        ("lac", 190),
        ("lacb", 190),
        ("lac", 160),
        ("lacb", 160),
    ]
    assert table["matches"] and all(entry["paper_plan_ties"] for entry in table["entries"])


def test_table_1_says_where_it_differs():
    found = list(entries(SCENARIOS[0], Clock()))
    assert [(e.cost, e.paper, e.matches) for e in found] == [
        (392, "4.01", False),
        (382, "3.61", False),
        (351, "3.45", False),
    ]


def test_the_plans_of_table_3_cost_what_the_paper_prints():
    case = tep_models.load_case("brazil46-ac")
    for printed in SCENARIOS[-1].printed:
        assert f"{case.cost_of(parse_build(case, printed.plan)) / SCENARIOS[-1].unit:.3f}" == printed.objective


def test_cases_credits_each_publication():
    cases = {case["name"]: case for case in answer("cases")["cases"]}
    assert len(cases) == 7 and cases["colombia93"]["load_mw"] == 14559
    assert "Garver, IEEE" in tep("cases").stdout


def test_help_imports_no_numeric_library():
    code = "import sys, tep_models.cli.main; print({'numpy', 'sympy', 'networkx', 'highspy'} & set(sys.modules))"
    root = tep_models.__path__[0] + "/.."
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=root).stdout == "set()\n"


def test_the_statements_stay_functions_once_their_modules_are_imported():
    assert all(callable(getattr(tep_models, name)) for name in tep_models.__all__)
    assert tep_models.nldcs(tep_models.load_case("garver6")) is not None and callable(tep_models.nldcs)

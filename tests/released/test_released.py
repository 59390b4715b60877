"""Programs written against a release keep working, and the files that it wrote still open."""

import json
from fractions import Fraction

import pytest
from surface import STORED, run, surface

RELEASED = json.loads((STORED / "interface.json").read_text())
CERTIFICATES = json.loads((STORED / "certificates" / "bounds.json").read_text())


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.mark.parametrize("part", ["names", "flags", "keys"])
def test_nothing_is_gone(part, today):
    gone = {name: set(listed) - set(today[part][name]) for name, listed in RELEASED[part].items()}
    assert not any(gone.values()), gone


def test_every_released_call_means_the_same(today):
    for name, released in RELEASED["signatures"].items():
        now = today["signatures"][name]
        positional = [parameter for parameter in released if parameter[1] != "KEYWORD_ONLY"]
        assert now[: len(positional)] == positional, name
        assert all(parameter in now for parameter in released), name
        assert all(default is not None for *_, default in (p for p in now if p not in released)), name


@pytest.mark.parametrize("name", CERTIFICATES)
def test_stored_certificates_prove_what_they_did(name):
    folder = STORED / "certificates"
    verdict = json.loads(run("rlt verify", folder / f"{name.split('.')[0]}.py", folder / name, "--json").stdout)
    assert verdict["valid"], verdict["message"]
    assert (
        verdict["infeasible"]
        if CERTIFICATES[name] is None
        else Fraction(verdict["exact_bound"]) == Fraction(CERTIFICATES[name])
    )


@pytest.mark.parametrize("suffix", ["json", "csv"])
@pytest.mark.parametrize(("case", "plan", "cost"), [("garver6", "garver6", 200), (STORED / "grid", "grid", 50)])
def test_stored_plans_and_cases_open(case, plan, cost, suffix):
    checked = json.loads(run("tep check", case, "--plan", STORED / "plans" / f"{plan}.{suffix}", "--json").stdout)
    assert (checked["feasible"], checked["cost"]) == (True, cost)

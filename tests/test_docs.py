import doctest
import re
import shutil

from click.testing import CliRunner
from conftest import ROOT

from tep_models import load_case
from tep_models.cli.main import main


def test_the_tutorial_runs():
    outcome = doctest.testfile(str(ROOT / "docs" / "tutorial.md"), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 10
    assert outcome.failed == 0


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_worked_plan_prints_what_the_manual_shows(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "planning.md").read_text(encoding="utf-8")
    shutil.copytree(ROOT / "examples" / "valley", tmp_path / "examples" / "valley")
    monkeypatch.chdir(tmp_path)
    sessions = re.findall(r"^\$ tep (.*valley.*)\n((?:[^$`].*\n)*)", page, re.MULTILINE)
    assert len(sessions) == 3
    for command, shown in sessions:
        printed = CliRunner().invoke(main, command.split(), catch_exceptions=False).stdout
        assert re.sub(r"after \S+ s", "", printed).startswith(re.sub(r"after \S+ s|…\n", "", shown))
    assert (tmp_path / "valley.png").stat().st_size and load_case(tmp_path / "valley.m").corridors
    assert (ROOT / "examples" / "valley" / "buses.csv").read_text() in page

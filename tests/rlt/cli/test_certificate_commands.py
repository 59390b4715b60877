"""From `--certificate` to `rlt verify`, as the manual shows it."""

import json
import re

import pytest
from certified import MIXED, run_verify
from conftest import ROOT

from rlt.cli.main import main

BILINEAR = ROOT / "examples" / "bilinear.py"
MANUAL = (ROOT / "docs" / "certificates.md").read_text("utf-8")


@pytest.mark.parametrize("command", [["relax", "--continuous"], ["solve"]])
def test_a_command_writes_what_verify_accepts(command, tmp_path, capfd):
    path = tmp_path / "proof.json"
    with pytest.raises(SystemExit) as written:
        main([*command, str(MIXED), "--certificate", str(path), "--json"])
    reported = json.loads(capfd.readouterr().out)
    with pytest.raises(SystemExit) as verified:
        main(["verify", str(MIXED), str(path), "--json"])
    assert written.value.code == verified.value.code == 0
    assert json.loads(capfd.readouterr().out)["bound"] == pytest.approx(reported["bound"], rel=1e-9)


def test_the_file_in_the_manual_verifies_as_shown(tmp_path):
    (tmp_path / "bilinear.json").write_text(re.search(r"```json\n(.*?)```", MANUAL, re.DOTALL)[1])
    result = run_verify(BILINEAR, tmp_path / "bilinear.json")
    assert result.exit_code == 0 and f"bilinear.json\n{result.stdout}```" in MANUAL

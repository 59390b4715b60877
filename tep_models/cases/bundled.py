"""The published test systems, one TOML file each, with tables in the columns of buses.csv and corridors.csv."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from rlt import RLTError
from tep_models.cases.case import Case
from tep_models.cases.sheet import Sheet
from tep_models.cases.tabular import from_sheets

FORMAT_VERSION = 1
FOLDER = Path(__file__).with_name("systems")


def bundled_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.toml"))


def read_bundled(name: str) -> Case:
    path = FOLDER / f"{name}.toml"
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    if document.get("format_version") != FORMAT_VERSION:
        raise RLTError(f"{path}: this tep reads case files of format_version {FORMAT_VERSION} only.")
    case = from_sheets(name, _sheet(path, document["buses"]), _sheet(path, document["corridors"]))
    return replace(case, title=document["title"], source=document["source"], cost_unit=document["cost_unit"])


def _sheet(path: Path, table: dict[str, Any]) -> Sheet:
    lines = [(number, [str(cell) for cell in row]) for number, row in enumerate(table["rows"], start=1)]
    return Sheet(str(path), table["columns"], lines)

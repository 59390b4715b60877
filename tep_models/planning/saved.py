"""Plans as JSON and CSV files, and reading them back."""

import csv
import io
import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rlt import RLTError
from rlt.io.files import decode, read_bytes, write_text
from tep_models.cases.case import Case
from tep_models.cases.naming import count_circuits, named
from tep_models.cases.sheet import read_sheet
from tep_models.cases.tabular import bus_name

if TYPE_CHECKING:
    from tep_models.operation.check import Check
    from tep_models.planning.plan import Plan

FORMAT_VERSION = 1
CSV_COLUMNS = ("from", "to", "circuits", "kind", "cost", "format_version")
FORMULA_STARTS = ("=", "+", "-", "@", "'")  # a spreadsheet shows a cell as text if ' comes before these


def additions(case: Case, build: dict[str, int]) -> list[dict[str, Any]]:
    return [
        {"from": case.buses[c.i].name, "to": case.buses[c.j].name, "circuits": build[label]}
        | ({"kind": kind} if kind else {})
        for c, label, kind in zip(case.corridors, case.labels, case.kinds, strict=True)
        if label in build
    ]


def check_document(check: "Check | None") -> dict[str, Any]:
    keys = ("feasible", "cost", "physics", "operating_point", "dc_lines")
    violations = [asdict(violation) for violation in check.violations] if check else []
    return {key: getattr(check, key, None) for key in keys} | {"violations": violations}


def plan_document(case: Case, plan: "Plan") -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "case": case.name,
        "dispatch": case.dispatch,
        "greenfield": case.greenfield,
        "model": plan.model,
        "status": plan.status,
        "bound": None if plan.status == "infeasible" else plan.bound,
        "gap": plan.gap,
        "additions": additions(case, plan.build or {}),
        **check_document(plan.check),
        "feasible": plan.feasible,
        "seconds": plan.seconds,
        "notes": list(plan.notes),
    }


def save_plan(path: Path, case: Case, plan: "Plan") -> None:
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(plan_document(case, plan), indent=2, allow_nan=False) + "\n")
        return
    text = io.StringIO()
    writer = csv.DictWriter(text, CSV_COLUMNS)
    writer.writeheader()
    unit_costs = dict(zip(case.labels, (c.cost for c in case.corridors), strict=True))
    for label, row in zip(plan.build or {}, additions(case, plan.build or {}), strict=True):
        figures = {"cost": f"{unit_costs[label] * row['circuits']:.12g}", "format_version": FORMAT_VERSION}
        writer.writerow(row | {end: _as_text(str(row[end])) for end in ("from", "to")} | figures)
    content = text.getvalue()
    write_text(path, content if content.isascii() else "\ufeff" + content)  # Excel needs the mark to read UTF-8


def read_plan(path: Path, case: Case) -> dict[str, int]:
    entries = _json_entries(path) if path.suffix.lower() == ".json" else _csv_entries(path)
    build: dict[str, int] = {}
    for place, (i, j, kind, count) in entries:
        try:
            build = named(case, count_circuits(case, [*build.items(), (f"{i}-{j}" + f"#{kind}" * bool(kind), count)]))
        except RLTError as error:
            raise RLTError(f"{path}, {place}: {error}") from None
    return build


def _csv_entries(path: Path) -> list[tuple[str, tuple[Any, ...]]]:
    entries = []
    for row in read_sheet(path, CSV_COLUMNS[:3]):
        _require_version(path, row.number("format_version", FORMAT_VERSION))
        i, j = (bus_name(row.text(end).removeprefix("'")) for end in ("from", "to"))
        entries.append((f"row {row.line}", (i, j, row.text("kind") and row.count("kind"), row.count("circuits"))))
    return entries


def _json_entries(path: Path) -> list[tuple[str, tuple[Any, ...]]]:
    try:
        document = json.loads(decode(read_bytes(path), path))
        _require_version(path, document.get("format_version", FORMAT_VERSION))
        if document.get("cost", 0) is None:
            raise RLTError(f"{path}: the run that wrote this file found no plan.")
        return [
            (f"addition {number}", (entry["from"], entry["to"], entry.get("kind"), entry["circuits"]))
            for number, entry in enumerate(document["additions"], start=1)
        ]
    except json.JSONDecodeError as error:
        raise RLTError(f"{path}, row {error.lineno}, column {error.colno}: not JSON: {error.msg}.") from None
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise RLTError(f'{path}: a plan has "additions", a list of "from", "to" and "circuits".') from None


def _require_version(path: Path, version: Any) -> None:
    if version != FORMAT_VERSION:
        raise RLTError(f"{path}: its format_version is {version!r}, and this tep reads only {FORMAT_VERSION}.")


def _as_text(name: str) -> str:
    return "'" + name if name.startswith(FORMULA_STARTS) else name

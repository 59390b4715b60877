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
from tep_models.cases.sheet import Row, read_sheet
from tep_models.cases.tabular import bus_name
from tep_models.planning.models import MODELS

if TYPE_CHECKING:
    from tep_models.operation.check import Check
    from tep_models.planning.plan import Plan

FORMAT_VERSION = 1
CSV_COLUMNS = ("from", "to", "circuits", "kind", "cost", "format_version")
# What a plan was made under, which a check takes from it. Each has this type, or is empty.
OPTIONS: dict[str, type] = {"dispatch": str, "greenfield": bool, "max_new": int, "physics": str, "security": str}
OPTIONS |= {"emergency_rating": float, "scenarios": list, "operating_cost": bool, "shed_price": float}
FORMULA_STARTS = ("=", "+", "-", "@", "'")  # a spreadsheet shows a cell as text if ' comes before these


def additions(case: Case, build: dict[str, int]) -> list[dict[str, Any]]:
    return [
        {"from": case.buses[c.i].name, "to": case.buses[c.j].name, "circuits": build[label]}
        | ({"kind": kind} if kind else {})
        for c, label, kind in zip(case.corridors, case.labels, case.kinds, strict=True)
        if label in build
    ]


def check_document(check: "Check | None") -> dict[str, Any]:
    keys = ("feasible", "cost", "physics", "operating_point", "dc_lines", "total_cost", "flows", "scenarios")
    violations = [asdict(violation) for violation in check.violations] if check else []
    return {key: getattr(check, key, None) for key in keys} | {"violations": violations}


def _options(plan: "Plan") -> dict[str, Any]:
    case, study = plan._case, plan._study
    given = {"dispatch": case.dispatch, "greenfield": case.greenfield, "max_new": case.max_new}
    scenarios = [scenario._asdict() for scenario in study.scenarios] or None
    return given | {"physics": MODELS[plan.model].physics} | vars(study) | {"scenarios": scenarios}


def plan_document(plan: "Plan") -> dict[str, Any]:
    case = plan._case
    return {
        "format_version": FORMAT_VERSION,
        "case": case.name,
        "dispatch": case.dispatch,
        "greenfield": case.greenfield,
        "options": _options(plan),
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


def save_plan(path: Path, plan: "Plan") -> None:
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(plan_document(plan), indent=2, allow_nan=False) + "\n")
        return
    case, text = plan._case, io.StringIO()
    writer = csv.DictWriter(text, [*CSV_COLUMNS, *OPTIONS])
    writer.writeheader()
    cells = {
        key: _as_text(value) if type(value) is str else json.dumps(value)
        for key, value in _options(plan).items()
        if value is not None
    }
    cells["format_version"] = str(FORMAT_VERSION)
    unit_costs = dict(zip(case.labels, (c.cost for c in case.corridors), strict=True))
    for label, row in zip(plan.build or {}, additions(case, plan.build or {}), strict=True):
        cost = f"{unit_costs[label] * row['circuits']:.12g}"
        writer.writerow(row | {end: _as_text(str(row[end])) for end in ("from", "to")} | {"cost": cost} | cells)
    if not plan.build:  # a row without a corridor holds the options
        writer.writerow({"circuits": 0, "cost": 0} | cells)
    content = text.getvalue()
    write_text(path, content if content.isascii() else "\ufeff" + content)  # Excel needs the mark to read UTF-8


def saved_options(path: Path) -> dict[str, Any]:
    """A file from before there were options has at most its dispatch, physics and whether it is greenfield."""
    if path.suffix.lower() == ".json":
        _json_entries(path)
        document = json.loads(decode(read_bytes(path), path))
        found = document.get("options", {key: document.get(key) for key in ("dispatch", "greenfield", "physics")})
    else:
        rows = list(read_sheet(path, CSV_COLUMNS[:3]))
        found = {key: _option(row, key) for key in OPTIONS for row in reversed(rows) if row.text(key)}
    if not isinstance(found, dict):
        raise RLTError(f'{path}: its "options" are not an object.')
    for key, kind in OPTIONS.items():
        if found.get(key) is not None and type(found[key]) is not kind and (kind, type(found[key])) != (float, int):
            raise RLTError(f"{path}: its {key} cannot be {found[key]!r}.")
    return {key: found[key] for key in OPTIONS if found.get(key) is not None}


def _option(row: Row, key: str) -> Any:
    kind, text = OPTIONS[key], row.text(key).removeprefix("'")
    if kind in (int, float):
        text = text.replace(",", ".")
    try:
        return text.lower() if kind is str else json.loads(text.lower() if kind is bool else text)
    except (ValueError, RecursionError):
        raise row.error(key, f'"{text}" is not as tep plan wrote it.') from None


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
        if i != "" or j != "" or row.count("circuits"):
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

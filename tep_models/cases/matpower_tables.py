"""The tables of a MATPOWER file with their columns named, and only the elements that are in service."""

from dataclasses import replace
from itertools import compress
from pathlib import Path

from rlt import RLTError
from tep_models.cases.matlab import Field, read_fields
from tep_models.cases.sheet import Row, Sheet
from tep_models.cases.tabular import bus_name, bus_positions

ISOLATED = 4  # the type of a bus that is out of service

_BRANCH = "f_bus t_bus br_r br_x br_b rate_a rate_b rate_c tap shift br_status angmin angmax"
_COLUMNS = {
    "bus": "bus_i type pd qd gs bs area vm va base_kv zone vmax vmin",
    "gen": "bus pg qg qmax qmin vg mbase status pmax pmin pc1 pc2",
    "gencost": "model startup shutdown n",
    "branch": _BRANCH,
    "ne_branch": _BRANCH + " construction_cost",
    "dcline": "f_bus t_bus status pf pt qf qt vf vt pmin pmax qminf qmaxf qmint qmaxt loss0 loss1",
}
_REQUIRED = ("baseMVA", "bus", "gen", "branch")
# Names, positions and operating costs change neither what a plan costs nor whether it works.
_DESCRIPTIVE = {"areas", "bus_name", "bus_geo", "branch_name", "gen_name", "gentype", "genfuel", "dclinecost"}


def read_tables(path: Path) -> tuple[float, dict[str, Sheet], tuple[str, ...]]:
    """The base in MVA, the tables by name, and notes on what was left unread."""
    fields = read_fields(path)
    _check_fields(path, fields)
    tables = {name: _table(path, name, fields.get(name, Field([], []))) for name in _COLUMNS}
    base = next(iter(Sheet(str(path), ["baseMVA"], fields["baseMVA"].lines)))
    if base.number("baseMVA") <= 0:
        raise base.error("baseMVA", "the base must be above 0.")
    unread = ", ".join(sorted(_DESCRIPTIVE & set(fields)))
    notes = (f"{path.name}: not read, as no plan depends on it: {unread}.",) if unread else ()
    return base.number("baseMVA"), _in_service(tables), notes


def _check_fields(path: Path, fields: dict[str, Field]) -> None:
    for name in _REQUIRED:
        if name not in fields or (name == "baseMVA" and not fields[name].lines):
            raise RLTError(f"{path}: mpc.{name} is missing. A MATPOWER case (version 2) has {', '.join(_REQUIRED)}.")
    for name, field in fields.items():
        if field.lines and name not in {*_COLUMNS, *_DESCRIPTIVE, "baseMVA", "version"}:
            raise RLTError(
                f"{path}, row {field.lines[0][0]}: mpc.{name} is not modelled. Delete it to plan without it."
            )


def _table(path: Path, name: str, field: Field) -> Sheet:
    columns = _COLUMNS[name].split()
    if name == "ne_branch" and field.columns:
        if unknown := sorted(set(field.columns) - set(columns)):
            raise RLTError(f"{path}: the column {unknown[0]} of mpc.{name} is not modelled. Delete it.")
        columns = field.columns
    widths = [len(cells) for _, cells in field.lines]
    for (line, _), width in zip(field.lines, widths, strict=True):
        if name != "gencost" and width != widths[0]:
            raise RLTError(f"{path}, row {line}: {width} columns, where the first row of mpc.{name} has {widths[0]}.")
        if name == "ne_branch" and width > len(columns):
            raise RLTError(f"{path}, row {line}: mpc.{name} has more columns than {' '.join(columns)}.")
    numbered = [str(column + 1) for column in range(len(columns), max(widths, default=0))]
    return Sheet(str(path), columns + numbered, field.lines)


def _in_service(tables: dict[str, Sheet]) -> dict[str, Sheet]:
    bus_positions(tables["bus"], "bus_i")  # refuses a bus that is listed twice, in service or not
    isolated = {bus_name(row.text("bus_i")) for row in tables["bus"] if row.number("type") == ISOLATED}

    def serves(row: Row) -> bool:
        buses = {bus_name(row.text(column)) for column in ("bus_i", "bus", "f_bus", "t_bus")}
        return not buses & isolated and row.number("status", 1) > 0 and row.number("br_status", 1) > 0

    keep = {name: [serves(row) for row in table] for name, table in tables.items()}
    # A second block of gencost prices reactive power, which a Generator cannot express.
    keep["gencost"] = keep["gen"] if len(keep["gencost"]) == len(keep["gen"]) else []
    return {name: replace(table, lines=list(compress(table.lines, keep[name]))) for name, table in tables.items()}

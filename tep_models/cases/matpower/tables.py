"""The tables of a MATPOWER file with their columns named, and only the elements that are in service."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from pathlib import Path

from rlt import RLTError
from tep_models.cases.case import listed
from tep_models.cases.matpower.columns import COLUMNS, ISOLATED
from tep_models.cases.matpower.matlab import Field, read_fields
from tep_models.cases.sheet import Row, Sheet
from tep_models.cases.tabular import bus_name, bus_positions

_REQUIRED = ("baseMVA", "bus", "gen", "branch")
# Names, positions and the results of other runs change neither what a plan costs nor whether it works.
_DESCRIPTIVE = {"areas", "bus_name", "bus_geo", "branch_name", "gen_name", "gentype", "genfuel", "name", "order"}
_DESCRIPTIVE |= {"success", "et", "f", "iterations", "source_type", "source_version", "description"}
_ELEMENTS = {"gen": "generators", "branch": "branches", "ne_branch": "candidates", "dcline": "DC lines"}


def read_tables(path: Path) -> tuple[float, dict[str, Sheet], list[str]]:
    """The base in MVA, the tables by name, and notes on what was left out."""
    fields = read_fields(path, {*COLUMNS, "baseMVA"})
    for name in _REQUIRED:
        if name not in fields or (name == "baseMVA" and not fields[name].lines):
            raise RLTError(f"{path}: mpc.{name} is missing. A MATPOWER case has {', '.join(_REQUIRED)}.")
    tables = {name: _table(path, name, fields.get(name, Field([]))) for name in COLUMNS}
    base = next(iter(Sheet(str(path), ["baseMVA"], fields["baseMVA"].lines)))
    if base.number("baseMVA") <= 0:
        raise base.error("baseMVA", "the base must be above 0.")
    serving, left_out = _in_service(tables)
    return base.number("baseMVA"), serving, [f"{path.name}: {note}." for note in (*_unread(fields), *left_out)]


def _unread(fields: dict[str, Field]) -> Iterator[str]:
    others = {name.partition(".")[0] for name, field in fields.items() if field.lines} - {
        *COLUMNS,
        "baseMVA",
        "version",
    }
    if others & _DESCRIPTIVE:
        yield f"not read, as no plan depends on it: {', '.join(sorted(others & _DESCRIPTIVE))}"
    if unknown := [f"mpc.{name}" for name in sorted(others - _DESCRIPTIVE)]:
        yield f"not read, and not modelled: {', '.join(unknown)}. The answer is for the grid without it"
    if extra := [
        name for name in fields.get("ne_branch", Field([])).columns if name not in COLUMNS["ne_branch"].split()
    ]:
        yield f"these columns of mpc.ne_branch are not read: {', '.join(extra)}"


def _table(path: Path, name: str, field: Field) -> Sheet:
    columns = field.columns if name == "ne_branch" and field.columns else COLUMNS[name].split()
    widths = [len(cells) for _, cells in field.lines]
    for (line, _), width in zip(field.lines, widths, strict=True):
        if name != "gencost" and width != widths[0]:
            raise RLTError(f"{path}, row {line}: {width} columns, where the first row of mpc.{name} has {widths[0]}.")
        if name == "ne_branch" and width != len(columns):
            raise RLTError(
                f"{path}, row {line}: mpc.{name} has {width} columns, and not these {len(columns)}: "
                f"{' '.join(columns)}. Name its own in a comment above it, after %column_names%."
            )
    numbered = [str(column + 1) for column in range(len(columns), max(widths, default=0))]
    return Sheet(str(path), columns + numbered, field.lines, is_plain=True)


def _in_service(tables: dict[str, Sheet]) -> tuple[dict[str, Sheet], list[str]]:
    names = bus_positions(tables["bus"], "bus_i")  # refuses a bus that is listed twice, in service or not
    isolated = {
        bus_name(row.text("bus_i")): row.number("pd") for row in tables["bus"] if row.number("type") == ISOLATED
    }
    if len(isolated) == len(names):
        raise RLTError(f"{tables['bus'].source}: no bus is in service: each has type 4. Give those in use type 1.")

    def is_on(row: Row) -> bool:
        return row.number("status", 1) > 0 and row.number("br_status", 1) > 0

    def is_reached(row: Row) -> bool:
        ends = (bus_name(row.text(column)) for column in ("bus_i", "bus", "f_bus", "t_bus"))
        return not isolated or isolated.keys().isdisjoint(ends)

    notes = []
    if isolated:
        lost = sum(not is_reached(row) for row in tables["ne_branch"])
        notes.append(
            f"left out, as type 4 (isolated): bus {listed(isolated)}, with {sum(isolated.values()):.10g} MW of load"
            + f", and the candidates that reach there ({lost}). Give a bus type 1 to plan for it" * bool(lost)
        )
    for name, elements in _ELEMENTS.items():
        if off := [
            row.text("bus") or f"{row.text('f_bus')}-{row.text('t_bus')}" for row in tables[name] if not is_on(row)
        ]:
            notes.append(f"left out, as out of service (status 0): the {elements} at {listed(off)}")
    keep = {name: [is_on(row) and is_reached(row) for row in table] for name, table in tables.items()}
    units, costs = len(keep["gen"]), len(keep["gencost"])
    keep["gencost"] = keep["gen"] if costs in (units, 2 * units) else []
    if costs not in (0, units):
        unread = (
            "the costs of reactive power in mpc.gencost are"
            if keep["gencost"]
            else "mpc.gencost, whose rows do not match mpc.gen, is"
        )
        notes.append(f"{unread} not read")
    return {
        name: replace(table, lines=list(compress(table.lines, keep[name]))) for name, table in tables.items()
    }, notes

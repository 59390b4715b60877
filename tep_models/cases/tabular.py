"""A case from a table of buses and a table of corridors."""

import re
from math import inf, isfinite
from pathlib import Path

from rlt import RLTError
from tep_models.cases.case import Bus, BusName, Case, Corridor, Generator, listed
from tep_models.cases.sheet import Row, Sheet, read_sheet
from tep_models.cases.workbook import read_worksheet

BASE_MVA = 100.0
V_MIN, V_MAX = 0.95, 1.05  # pu, where a table gives none

BUS_COLUMNS = ("bus", "pd_mw")
CORRIDOR_COLUMNS = ("from", "to", "existing", "max_new", "x_pu", "capacity_mw", "cost")
_KNOWN = {*BUS_COLUMNS, *CORRIDOR_COLUMNS, "qd_mvar", "qg_min_mvar", "qg_max_mvar", "vmin_pu", "vmax_pu"}
_KNOWN |= {"r_pu", "b_shunt_pu", "cost_per_mwh", ""}
_REACTIVE = ("qd_mvar", "qg_min_mvar", "qg_max_mvar")
_GENERATION = re.compile(r"pg_(.+)_mw")


def read_folder(folder: Path, max_new: int | None) -> Case:
    buses = read_sheet(_file(folder, "buses.csv"), BUS_COLUMNS)
    corridors = read_sheet(_file(folder, "corridors.csv"), CORRIDOR_COLUMNS)
    return from_sheets(folder.resolve().name, buses, corridors, max_new)


def read_workbook(path: Path, max_new: int | None) -> Case:
    buses, corridors = read_worksheet(path, "buses", BUS_COLUMNS), read_worksheet(path, "corridors", CORRIDOR_COLUMNS)
    return from_sheets(path.stem, buses, corridors, max_new)


def from_sheets(name: str, buses: Sheet, corridors: Sheet, max_new: int | None = None) -> Case:
    """`max_new` is for a corridor that has a cost, and no limit of its own."""
    rows, has_resistance = _rows_by_bus(buses), corridors.has("r_pu")
    positions = {bus: position for position, bus in enumerate(rows)}
    _refuse_totals(buses, corridors)
    has_mvar, places = any(map(buses.has, _REACTIVE)), _places(rows)
    has_resistance &= has_mvar or all(row.figure("r_pu") for row in corridors)
    notes = [*_unread(buses, {"x", "y"} if places else set()), *_unread(corridors, set())]
    if shared := [bus for bus, own in rows.items() if len(own) > 1]:
        notes.append(f"{Path(buses.source).name}: each row is a unit of its own at bus {listed(shared)}.")
    if corridors.has("r_pu") and not has_mvar:
        notes.append(f"{name} has resistances but no figures in Mvar, so its physics is DC.")
    buses.currency("cost_per_mwh")
    lines = tuple(_corridor(row, positions, has_resistance, max_new) for row in corridors)
    unpriced = [k for k, row in enumerate(corridors) if lines[k].existing and not row.figure("max_new")]
    return Case(
        name=name,
        buses=tuple(_bus(bus, own, places.get(bus)) for bus, own in rows.items()),
        generators=tuple(_generator(positions[bus_name(row.text("bus"))], row) for row in buses),
        corridors=lines,
        dispatches=_dispatches(buses),
        base_mva=BASE_MVA,
        cost_unit=corridors.currency("cost") or corridors.units.get("cost", "").strip("[]()"),
        notes=tuple(notes),
        has_mvar=has_mvar,
        unpriced=() if any(line.max_new for line in lines) else tuple(unpriced),
    )


def bus_name(text: str) -> BusName:
    """A whole number, even if a spreadsheet wrote it as 7.0, or else the text as it is."""
    whole = re.fullmatch(r"(0|[1-9][0-9]{0,14})([.,]00?)?", text)
    return int(whole[1]) if whole else text


def bus_positions(buses: Sheet, column: str) -> dict[BusName, int]:
    positions: dict[BusName, int] = {}
    for row in buses:
        name = bus_name(row.text(column))
        if name == "" or name in positions:
            raise row.error(column, f'bus "{name}" is listed twice.' if name != "" else "the bus has no name.")
        positions[name] = len(positions)
    if not positions:
        raise RLTError(f"{buses.source}: there are no buses.")
    return positions


def find_bus(row: Row, column: str, positions: dict[BusName, int]) -> int:
    name = bus_name(row.text(column))
    if name not in positions:
        raise row.error(column, f'there is no bus "{name}" among the buses.')
    return positions[name]


def find_ends(row: Row, first: str, second: str, positions: dict[BusName, int]) -> tuple[int, int]:
    i, j = find_bus(row, first, positions), find_bus(row, second, positions)
    if i == j:
        raise row.error(second, f'both ends are at bus "{row.text(second)}".')
    return i, j


def ordered(row: Row, column: str, lower: float, upper: float) -> tuple[float, float]:
    if lower > upper:
        raise row.error(column, "this upper limit is below its lower limit.")
    return lower, upper


def not_negative(row: Row, column: str, default: float | None = None) -> float:
    value = row.number(column, default)
    if value < 0:
        raise row.error(column, f"{value:g} is negative.")
    return value


def _file(folder: Path, name: str) -> Path:
    """The file of this name, in any letter case."""
    path = folder / name
    return path if path.exists() else next((p for p in sorted(folder.glob("*")) if p.name.lower() == name), path)


def _refuse_totals(buses: Sheet, corridors: Sheet) -> None:
    joined = {row.text(end) for row in corridors for end in ("from", "to")}
    for row in buses:
        if row.text("bus") not in joined and re.search(r"(?i)total|^sum\b", row.text("bus")):
            raise row.error("bus", f'"{row.text("bus")}" looks like a row of totals, not a bus. Delete the row.')


def _power(row: Row, column: str) -> float:
    return row.number(column, 0.0) / BASE_MVA


def _rows_by_bus(buses: Sheet) -> dict[BusName, list[Row]]:
    """A further row of a bus is a further unit."""
    rows: dict[BusName, list[Row]] = {}
    generation = [column for column in buses.columns if column.startswith(("pg_", "qg_"))]
    for row in buses:
        if (name := bus_name(row.text("bus"))) == "":
            raise row.error("bus", "the bus has no name.")
        if name in rows and not any(_power(row, column) for column in generation):
            raise row.error("bus", f'bus "{name}" is listed twice, and this row holds no further unit.')
        for column in ("pd_mw", "qd_mvar"):
            if _power(row, column) and any(
                _power(row, column) == _power(other, column) for other in rows.get(name, [])
            ):
                raise row.error(column, f'bus "{name}" is listed twice with this load. Give its load in one row.')
        rows.setdefault(name, []).append(row)
    if not rows:
        raise RLTError(f"{buses.source}: there are no buses.")
    return rows


def _places(rows: dict[BusName, list[Row]]) -> dict[BusName, tuple[float, float]]:
    """From the columns x and y, if they hold numbers. They only shape a picture, so a comma is a decimal one."""
    try:
        found = {
            bus: [own[0].text(axis).replace(",", ".").replace("−", "-") for axis in "xy"] for bus, own in rows.items()
        }
        return {bus: (float(x), float(y)) for bus, (x, y) in found.items() if x and y and isfinite(float(x) + float(y))}
    except ValueError:
        return {}


def _bus(name: BusName, rows: list[Row], place: tuple[float, float] | None) -> Bus:
    lower = max((not_negative(row, "vmin_pu") for row in rows if row.figure("vmin_pu")), default=V_MIN)
    upper = min((row.number("vmax_pu") for row in rows if row.figure("vmax_pu")), default=V_MAX)
    load = sum(complex(_power(row, "pd_mw"), _power(row, "qd_mvar")) for row in rows)
    return Bus(name, load, *ordered(rows[-1], "vmax_pu", lower, upper), place=place)


def _generator(bus: int, row: Row) -> Generator:
    reactive = ordered(row, "qg_max_mvar", _power(row, "qg_min_mvar"), _power(row, "qg_max_mvar"))
    cost = (0.0, row.number("cost_per_mwh") * BASE_MVA) if row.figure("cost_per_mwh") else None
    origin = row.sheet.source + f", row {row.line}" * ("cost_per_mwh" in row.sheet.columns) + ", column cost_per_mwh"
    return Generator(bus, 0.0, 0.0, *reactive, cost, origin=origin)


def _dispatches(buses: Sheet) -> dict[str, tuple[tuple[float, float], ...]]:
    dispatches = {}
    for column in buses.columns:
        match = _GENERATION.fullmatch(column)
        if match and match[1] not in ("min", "max", "free") and buses.has(column):
            dispatches[match[1]] = tuple((_power(row, column), _power(row, column)) for row in buses)
    if buses.has("pg_max_mw"):
        dispatches["free"] = tuple(
            ordered(row, "pg_max_mw", _power(row, "pg_min_mw"), _power(row, "pg_max_mw")) for row in buses
        )
    if not dispatches:
        raise RLTError(f"{buses.source}: there is no generation. Fill in the column pg_max_mw or pg_fixed_mw.")
    return dispatches


def _corridor(row: Row, positions: dict[BusName, int], ac: bool, usual: int | None) -> Corridor:
    i, j = find_ends(row, "from", "to", positions)
    if not row.figure("max_new") and row.number("cost", 0.0) and usual is None and not row.text("max_new"):
        raise row.error("max_new", "the cell is empty, beside a cost. Fill it in, or give --max-new.")
    max_new = row.count("max_new", (usual or 0) if row.number("cost", 0.0) and not row.text("max_new") else 0)
    return Corridor(
        i,
        j,
        existing=row.count("existing", 0),
        max_new=max_new,
        r=row.number("r_pu") if ac else None,
        x=row.number("x_pu"),
        charging=row.number("b_shunt_pu", 0.0),
        capacity=_capacity(row),
        cost=not_negative(row, "cost", None if max_new else 0.0),
    )


def _capacity(row: Row) -> float:
    if row.text("capacity_mw").lower() in ("inf", "unlimited"):
        return inf
    if row.number("capacity_mw") <= 0:
        raise row.error("capacity_mw", 'a capacity must be above 0. Write "unlimited" for no limit.')
    return row.number("capacity_mw") / BASE_MVA


def _unread(sheet: Sheet, read: set[str]) -> list[str]:
    extra = [column for column in sheet.columns if column not in _KNOWN | read and not _GENERATION.fullmatch(column)]
    return [f"{Path(sheet.source).name}: these columns are not read: {', '.join(extra)}."] if extra else []

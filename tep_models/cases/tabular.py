"""A case from a table of buses and a table of corridors."""

import re
from math import inf
from pathlib import Path

from rlt import RLTError
from tep_models.cases.case import Bus, BusName, Case, Corridor, Generator
from tep_models.cases.sheet import Row, Sheet, read_sheet

BASE_MVA = 100.0
V_MIN, V_MAX = 0.95, 1.05  # pu, where a table gives none

BUS_COLUMNS = ("bus", "pd_mw")
CORRIDOR_COLUMNS = ("from", "to", "existing", "max_new", "x_pu", "capacity_mw", "cost")
_KNOWN = {*BUS_COLUMNS, *CORRIDOR_COLUMNS, "qd_mvar", "qg_min_mvar", "qg_max_mvar", "vmin_pu", "vmax_pu"}
_KNOWN |= {"r_pu", "b_shunt_pu", ""}
_GENERATION = re.compile(r"pg_(.+)_mw")


def read_folder(folder: Path) -> Case:
    buses = read_sheet(_file(folder, "buses.csv"), BUS_COLUMNS)
    corridors = read_sheet(_file(folder, "corridors.csv"), CORRIDOR_COLUMNS)
    return from_sheets(folder.resolve().name, buses, corridors)


def from_sheets(name: str, buses: Sheet, corridors: Sheet) -> Case:
    positions = bus_positions(buses, "bus")
    _refuse_totals(buses, corridors)
    ac = corridors.has("r_pu")
    return Case(
        name=name,
        buses=tuple(_bus(row) for row in buses),
        generators=tuple(_generator(position, row) for position, row in enumerate(buses)),
        corridors=tuple(_corridor(row, positions, ac) for row in corridors),
        dispatches=_dispatches(buses),
        base_mva=BASE_MVA,
        notes=(*_unread(buses), *_unread(corridors)),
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


def _bus(row: Row) -> Bus:
    voltage = ordered(row, "vmax_pu", not_negative(row, "vmin_pu", V_MIN), row.number("vmax_pu", V_MAX))
    return Bus(bus_name(row.text("bus")), complex(row.number("pd_mw") / BASE_MVA, _power(row, "qd_mvar")), *voltage)


def _generator(bus: int, row: Row) -> Generator:
    reactive = ordered(row, "qg_max_mvar", _power(row, "qg_min_mvar"), _power(row, "qg_max_mvar"))
    return Generator(bus, 0.0, 0.0, *reactive)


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


def _corridor(row: Row, positions: dict[BusName, int], ac: bool) -> Corridor:
    i, j = find_ends(row, "from", "to", positions)
    max_new = row.count("max_new")
    if row.number("x_pu") == 0:
        raise row.error("x_pu", "a circuit needs a reactance other than 0.")
    return Corridor(
        i,
        j,
        existing=row.count("existing"),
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


def _unread(sheet: Sheet) -> list[str]:
    extra = [column for column in sheet.columns if column not in _KNOWN and not _GENERATION.fullmatch(column)]
    return [f"{Path(sheet.source).name}: these columns are not read: {', '.join(extra)}."] if extra else []

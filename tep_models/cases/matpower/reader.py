"""MATPOWER cases, with candidate circuits in an ne_branch table as PowerModels has them."""

from collections.abc import Iterator
from itertools import repeat
from math import inf, radians
from pathlib import Path

from rlt import RLTError
from tep_models.cases.case import Bus, BusName, Case, Corridor, Cost, DcLine, Generator
from tep_models.cases.matpower.columns import NO_ANGLE_LIMIT, PIECEWISE, POLYNOMIAL, REFERENCE
from tep_models.cases.matpower.tables import read_tables
from tep_models.cases.sheet import Row
from tep_models.cases.tabular import bus_name, bus_positions, find_bus, find_ends, not_negative, ordered


def read_matpower(path: Path) -> Case:
    base, tables, notes = read_tables(path)
    positions = bus_positions(tables["bus"], "bus_i")
    costs = [_cost(row, base) for row in tables["gencost"]] or [(None, ())] * len(tables["gen"].lines)
    slack = {position for position, row in enumerate(tables["bus"]) if row.number("type") == REFERENCE}
    units = zip(tables["gen"], costs, tables["gencost"].lines or repeat((0, [])), strict=False)
    generators = tuple(_generator(row, positions, base, cost, slack, line) for row, cost, (line, _) in units)
    if not slack:
        notes.append(f"{path.name}: there is no slack bus (type 3). A plan needs none; a fixed dispatch must balance.")
    return Case(
        name=path.stem,
        buses=tuple(_bus(row, base) for row in tables["bus"]),
        generators=generators,
        corridors=(
            *(_corridor(row, positions, base, candidate=True) for row in tables["ne_branch"]),
            *(_corridor(row, positions, base, candidate=False) for row in tables["branch"]),
        ),
        dispatches={
            "free": tuple((generator.p_min, generator.p_max) for generator in generators),
            "fixed": tuple((row.number("pg") / base, row.number("pg") / base) for row in tables["gen"]),
        },
        dc_lines=tuple(_dc_line(row, positions, base) for row in tables["dcline"]),
        base_mva=base,
        notes=tuple(notes),
        ac_obstacle=next((str(fault) for row in tables["gen"] for fault in _ac_obstacles(row)), ""),
        unpriced=() if tables["ne_branch"].lines else tuple(range(len(tables["branch"].lines))),
    )


def _limit(row: Row, column: str) -> float:
    text = row.text(column)
    return float(text) if text.lower() in ("inf", "+inf", "-inf") else row.number(column)


def _range(row: Row, lower: str, upper: str, base: float) -> tuple[float, float]:
    return ordered(row, upper, _limit(row, lower) / base, _limit(row, upper) / base)


def _bus(row: Row, base: float) -> Bus:
    load, shunt = complex(row.number("pd"), row.number("qd")), complex(row.number("gs"), row.number("bs"))
    voltage = ordered(row, "vmax", not_negative(row, "vmin"), row.number("vmax"))
    return Bus(bus_name(row.text("bus_i")), load / base, *voltage, shunt / base, kv=row.number("base_kv"))


def _generator(
    row: Row, positions: dict[BusName, int], base: float, cost: Cost, slack: set[int], line: int
) -> Generator:
    bus, reactive = find_bus(row, "bus", positions), (_limit(row, "qmin") / base, _limit(row, "qmax") / base)
    origin = f"{row.sheet.source}, " + (f"row {line}" if line else "mpc.gencost")
    return Generator(bus, *_range(row, "pmin", "pmax", base), *reactive, *cost, bus in slack, origin)


def _ac_obstacles(row: Row) -> Iterator[RLTError]:
    if row.number("pc1", 0.0) != row.number("pc2", 0.0):
        yield row.error("pc1", "a generator's capability curve is not modelled. Set pc1 and pc2 to 0 to leave it out.")
    if _limit(row, "pmin") < 0 == _limit(row, "pmax") and (_limit(row, "qmin") or _limit(row, "qmax")):
        yield row.error("pmin", "a dispatchable load with a fixed power factor is not modelled. Make it a bus's load.")
    if _limit(row, "qmin") > _limit(row, "qmax"):
        yield row.error("qmax", "this upper limit is below its lower limit.")


def _cost(row: Row, base: float) -> Cost:
    model, count = row.number("model"), row.count("n")
    if model not in (POLYNOMIAL, PIECEWISE) or not row.text(str(4 + count * (1 + (model == PIECEWISE)))):
        return None, ()
    if model == POLYNOMIAL:
        return tuple(row.number(str(4 + count - power)) * base**power for power in range(count)), ()
    return None, tuple((row.number(str(5 + 2 * k)) / base, row.number(str(6 + 2 * k))) for k in range(count))


def _corridor(row: Row, positions: dict[BusName, int], base: float, candidate: bool) -> Corridor:
    lower, upper = ordered(row, "angmax", *_angle_limits(row))
    return Corridor(
        *find_ends(row, "f_bus", "t_bus", positions),
        existing=int(not candidate),
        max_new=int(candidate),
        r=row.number("br_r", row.default("br_r")),
        x=row.number("br_x"),
        charging=row.number("br_b", row.default("br_b")),
        capacity=inf if _limit(row, "rate_a") == inf else not_negative(row, "rate_a") / base or inf,
        cost=not_negative(row, "construction_cost") if candidate else 0.0,
        tap=not_negative(row, "tap", row.default("tap")) or 1.0,
        shift=radians(row.number("shift", row.default("shift"))),
        angle_min=radians(lower),
        angle_max=radians(upper),
    )


def _angle_limits(row: Row) -> tuple[float, float]:
    lower, upper = (_limit(row, column) if row.text(column) else 0.0 for column in ("angmin", "angmax"))
    if lower == upper == 0:
        return -inf, inf
    return -inf if lower <= -NO_ANGLE_LIMIT else lower, inf if upper >= NO_ANGLE_LIMIT else upper


def _dc_line(row: Row, positions: dict[BusName, int], base: float) -> DcLine:
    return DcLine(
        *find_ends(row, "f_bus", "t_bus", positions),
        p_range=_range(row, "pmin", "pmax", base),
        q_range_i=_range(row, "qminf", "qmaxf", base),
        q_range_j=_range(row, "qmint", "qmaxt", base),
        fixed_loss=row.number("loss0") / base,
        loss_rate=row.number("loss1"),
    )

"""MATPOWER cases, with candidate circuits in an ne_branch table as PowerModels has them."""

from math import inf, radians
from pathlib import Path

from tep_models.cases.case import Bus, BusName, Case, Corridor, DcLine, Generator
from tep_models.cases.matpower_tables import read_tables
from tep_models.cases.sheet import Row
from tep_models.cases.tabular import bus_name, bus_positions, find_bus, find_ends, not_negative, ordered

POLYNOMIAL = 2  # the model of a generator's cost
NO_ANGLE_LIMIT = 360  # degrees


def read_matpower(path: Path) -> Case:
    base, tables, notes = read_tables(path)
    positions = bus_positions(tables["bus"], "bus_i")
    costs = [_cost(row, base) for row in tables["gencost"]] or [None] * len(tables["gen"].lines)
    generators = tuple(_generator(row, positions, base, cost) for row, cost in zip(tables["gen"], costs, strict=True))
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
        notes=notes,
    )


def _limit(row: Row, column: str) -> float:
    text = row.text(column)
    return float(text) if text.lower() in ("inf", "+inf", "-inf") else row.number(column)


def _range(row: Row, lower: str, upper: str, base: float) -> tuple[float, float]:
    return ordered(row, upper, _limit(row, lower) / base, _limit(row, upper) / base)


def _bus(row: Row, base: float) -> Bus:
    load, shunt = complex(row.number("pd"), row.number("qd")), complex(row.number("gs"), row.number("bs"))
    voltage = ordered(row, "vmax", not_negative(row, "vmin"), row.number("vmax"))
    return Bus(bus_name(row.text("bus_i")), load / base, *voltage, shunt / base)


def _generator(row: Row, positions: dict[BusName, int], base: float, cost: tuple[float, ...] | None) -> Generator:
    if row.number("pc1", 0.0) != row.number("pc2", 0.0):
        raise row.error("pc1", "a generator's capability curve is not modelled. Set pc1 and pc2 to 0 to leave it out.")
    active, reactive = _range(row, "pmin", "pmax", base), _range(row, "qmin", "qmax", base)
    if active[0] < 0 == active[1] and any(reactive):
        raise row.error("pmin", "a dispatchable load with a fixed power factor is not modelled. Make it a bus's load.")
    return Generator(find_bus(row, "bus", positions), *active, *reactive, cost)


def _cost(row: Row, base: float) -> tuple[float, ...] | None:
    if row.number("model") != POLYNOMIAL:
        return None
    terms = row.count("n")
    return tuple(row.number(str(4 + terms - power)) * base**power for power in range(terms))


def _corridor(row: Row, positions: dict[BusName, int], base: float, candidate: bool) -> Corridor:
    if row.number("br_x") == 0:
        raise row.error("br_x", "a circuit needs a reactance other than 0.")
    lower, upper = ordered(row, "angmax", *_angle_limits(row))
    return Corridor(
        *find_ends(row, "f_bus", "t_bus", positions),
        existing=int(not candidate),
        max_new=int(candidate),
        r=row.number("br_r"),
        x=row.number("br_x"),
        charging=row.number("br_b"),
        capacity=inf if _limit(row, "rate_a") == inf else not_negative(row, "rate_a") / base or inf,
        cost=not_negative(row, "construction_cost") if candidate else 0.0,
        tap=not_negative(row, "tap") or 1.0,
        shift=radians(row.number("shift")),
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

"""What a plan must stand up to, and what counts in its cost: outages, scenarios, operation and shedding."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from math import isfinite
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any, Literal, NamedTuple

from rlt import RLTError
from tep_models.cases.case import Case
from tep_models.cases.sheet import Sheet, read_sheet
from tep_models.cases.tabular import not_negative
from tep_models.cases.workbook import read_worksheet

Security = Literal["preventive", "corrective"]
Scenarios = str | PathLike[str] | Iterable[Mapping[str, Any] | tuple[str, float, float]]

COLUMNS = ("scenario", "hours", "load_scale")
YEAR = 8760.0  # hours


class Scenario(NamedTuple):
    scenario: str
    hours: float
    load_scale: float


@dataclass(frozen=True)
class Study:
    security: Security | None = None
    emergency_rating: float = 1.0
    scenarios: tuple[Scenario, ...] = ()
    operating_cost: bool = False
    shed_price: float | None = None

    @classmethod
    def of(cls, security: Any, rating: Any, scenarios: Scenarios | None, operating_cost: Any, price: Any) -> "Study":
        if security not in (None, "preventive", "corrective"):
            raise RLTError(f'security is "preventive" or "corrective", not {security!r}.')
        if rating is not None and not (_is_number(rating) and rating >= 1):
            raise RLTError(f"--emergency-rating is a multiple of the usual rating, 1 or more, and not {rating!r}.")
        if rating not in (None, 1) and security is None:
            raise RLTError("--emergency-rating holds after an outage. Add --security preventive or corrective.")
        if price is not None and not (_is_number(price) and price >= 0):
            raise RLTError(f"--shed-price is a price for each MWh, 0 or more, and not {price!r}.")
        given = () if scenarios is None else _scenarios(_sheet(scenarios))
        return cls(security, float(rating or 1), given, bool(operating_cost), None if price is None else float(price))

    @property
    def periods(self) -> tuple[Scenario, ...]:
        return self.scenarios or (Scenario("", YEAR, 1.0),)

    @property
    def peak(self) -> int:
        """The period with the most load."""
        return max(range(len(self.periods)), key=lambda period: self.periods[period].load_scale)

    @property
    def is_priced(self) -> bool:
        return self.operating_cost or self.shed_price is not None

    def during(self, case: Case, period: int) -> Case:
        """A fixed dispatch is scaled with the load, and may be turned down as load is shed."""
        scale, generators = self.periods[period].load_scale, case.generators
        if case.dispatch != "free":
            generators = tuple(replace(g, p_min=g.p_min * scale, p_max=g.p_max * scale) for g in generators)
        if case.dispatch != "free" and self.shed_price is not None:
            generators = tuple(replace(g, p_min=min(g.p_min, 0)) for g in generators)
        return replace(
            case, buses=tuple(replace(bus, load=bus.load * scale) for bus in case.buses), generators=generators
        )

    def after_outage(self, case: Case) -> Case:
        """With emergency ratings, and under corrective security with units that move. No circuit is out yet."""
        corridors = tuple(replace(c, capacity=c.capacity * self.emergency_rating) for c in case.corridors)
        if self.security != "corrective" or case.dispatch == "free":
            return replace(case, corridors=corridors)
        ranges = zip(case.generators, case.dispatches["free"], strict=True)
        generators = tuple(replace(g, p_min=min(g.p_min, low), p_max=max(g.p_max, high)) for g, (low, high) in ranges)
        return replace(case, corridors=corridors, generators=generators)


PLAIN = Study()


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)


def _sheet(scenarios: Scenarios) -> Sheet:
    if isinstance(scenarios, str | PathLike):
        path = Path(scenarios)
        return (
            read_worksheet(path, "scenarios", COLUMNS) if path.suffix.lower() == ".xlsx" else read_sheet(path, COLUMNS)
        )
    try:
        rows = [[row[key] for key in COLUMNS] if isinstance(row, Mapping) else Scenario(*row) for row in scenarios]
    except (KeyError, TypeError):
        raise RLTError(f"scenarios is a file, or a list with {', '.join(COLUMNS)} for each.") from None
    return Sheet("scenarios", list(COLUMNS), [(number, list(map(str, row))) for number, row in enumerate(rows, 1)])


def _scenarios(sheet: Sheet) -> tuple[Scenario, ...]:
    found: dict[str, Scenario] = {}
    for row in sheet:
        name = row.text("scenario")
        if not name or name.casefold() in found:
            raise row.error("scenario", f'"{name}" is listed twice.' if name else "the scenario has no name.")
        if name.casefold() in ("total", "totals", "sum"):
            raise row.error("scenario", f'"{name}" looks like a row of totals, not a scenario. Delete the row.')
        found[name.casefold()] = Scenario(name, not_negative(row, "hours"), not_negative(row, "load_scale"))
    if not found:
        raise RLTError(f"{sheet.source}: there are no scenarios.")
    return tuple(found.values())

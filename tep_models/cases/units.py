"""A row of units under a table's header."""

import re

_POWERS = {
    "mw": 1.0,
    "mva": 1.0,
    "mvar": 1.0,
    "kw": 1e-3,
    "kva": 1e-3,
    "kvar": 1e-3,
    "gw": 1e3,
    "gva": 1e3,
    "gvar": 1e3,
}
_FACTORS = {  # by the end of a column's name
    "_mw": _POWERS,
    "_mvar": _POWERS,
    "_pu": {"pu": 1.0, "perunit": 1.0, "%": 0.01},
    "hours": {"h": 1.0, "hr": 1.0, "hrs": 1.0, "hours": 1.0, "h/a": 1.0, "h/y": 1.0, "h/yr": 1.0, "h/year": 1.0},
    "load_scale": {"pu": 1.0, "x": 1.0, "×": 1.0, "factor": 1.0, "%": 0.01},
}
_OTHERS = {"ohm", "ohms", "ω", "a", "ka", "kv", "s", "µs", "μs", "w", "var"}


def is_units(cells: dict[str, str], key: str) -> bool:
    """Whether a row has a number in no column, and either names a unit or has nothing in its `key` column."""
    units = {column: _plain(text) for column, text in cells.items()}
    has_unit = any(unit in _OTHERS or unit in _factors(column) for column, unit in units.items() if _factors(column))
    has_unit |= bool(units) and not units.get(key, "").strip("-–—")
    return has_unit and not any(re.fullmatch(r"[\d,+-]*\d[\d,e+-]*", unit) for unit in units.values())


def factor(column: str, text: str) -> float:
    """What brings a figure to the unit in its column's name. Raises ValueError with the reason."""
    unit, known = _plain(text), _factors(column)
    if column == "cost_per_mwh" and re.search("[kg]wh", unit):
        return 1e3 if "kwh" in unit else 1e-3
    if known and unit.strip("-–—") and unit not in known:
        raise ValueError(f'its unit is "{text}", which is not converted. Give it in {" or ".join(list(known)[:2])}.')
    return known.get(unit, 1.0)


def _factors(column: str) -> dict[str, float]:
    return next((factors for end, factors in _FACTORS.items() if column.endswith(end)), {})


def _plain(text: str) -> str:
    return re.sub(r"^in |[\s.()\[\]]", "", text.casefold())

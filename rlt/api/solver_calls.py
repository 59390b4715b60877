"""What a modelling system and a solver say to each other: the options of `rlt.solve`, and a line on its result."""

import math
from collections.abc import Iterable
from typing import Any

from rlt.errors import RLTError
from rlt.version import VERSION

_NAMES = {
    **dict.fromkeys(["gap", "mipgap", "mip_gap", "rel_gap", "mip_rel_gap", "ratiogap"], "gap"),
    **dict.fromkeys(["time_limit", "timelimit", "timelim", "seconds"], "time_limit"),
    **dict.fromkeys(["workers", "threads"], "workers"),
}


def solve_options(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    """Keyword arguments for `rlt.solve`. Of two values for one option, the later counts; None is no value."""
    options: dict[str, Any] = {}
    for given, value in pairs:
        name = _NAMES.get(str(given).lower())
        if name is None:
            raise RLTError(f'there is no option "{given}". The options are gap, time_limit and workers.')
        if value is not None:
            options[name] = _value(name, value)
    return options


def _value(name: str, given: Any) -> float | int:
    try:
        value = float(given)
    except (TypeError, ValueError):
        value = math.nan
    if name == "workers" and not (value >= 1 and value.is_integer()):
        raise RLTError(f'the option workers takes a whole number, 1 or more, not "{given}".')
    if not value >= 0:
        raise RLTError(f'the option {name} takes a number, 0 or more, not "{given}".')
    return int(value) if name == "workers" else value


def summary(result: Any) -> str:
    """One line about the result of `rlt.solve`, for a modelling system to show."""
    figures = {"objective": result.objective, "bound": result.bound, "gap": result.gap}
    known = [f"{name} {value:.10g}" for name, value in figures.items() if value is not None and math.isfinite(value)]
    line = ", ".join([f"rlt {VERSION}: {result.status.replace('_', ' ')}", *known, f"nodes {result.nodes}"])
    return f"{line}. {result.message}" if result.message else line

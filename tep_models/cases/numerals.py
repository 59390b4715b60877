"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps with thousands set apart."""

import math
import re
from collections.abc import Iterable

LARGEST = 1e15  # solvers refuse a coefficient beyond this


def _numeral(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"(\d*|[1-9]\d{{0,2}}([{separator} '’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?=[{mark}]?\d){whole}([{mark}]\d*)?([eE][+-]?\d+)?", re.ASCII)


_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}


def decimal_marks(texts: Iterable[str]) -> str:
    """The decimal marks that some text leaves no doubt about: 0,25 shows a comma, and 1,250 shows nothing."""
    readings = [_readings(text) for text in texts]
    return "".join(sorted({mark for reading in readings if len(reading) == 1 for mark in reading}))


def read_number(text: str, marks: str) -> float:
    """The value of `text`, in a file whose decimal mark is one of `marks`. Raises ValueError with the reason."""
    values = {value for mark, value in _readings(text).items() if mark in marks}
    if not values:
        raise ValueError(f'"{text}" is not a number.')
    if len(values) > 1:
        raise ValueError(f'"{text}" may be {min(values):g} or {max(values):g}. Write it with more or fewer decimals.')
    (value,) = values
    if not math.fabs(value) < LARGEST:
        raise ValueError(f'"{text}" is too large.')
    return value


def _readings(text: str) -> dict[str, float]:
    text = text.replace("−", "-")
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, numeral in _NUMERALS.items()
        if numeral.fullmatch(text)
    }

"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps with thousands set apart."""

import math
import re
from collections.abc import Iterable

LARGEST = 1e15  # solvers refuse a coefficient beyond this


def _numeral(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"(\d*|[1-9]\d{{0,2}}([{separator} '’]\d{{3}})+)"
    return re.compile(rf"[+-]?(?=[{mark}]?\d){whole}([{mark}]\d*)?([eE][+-]?\d+)?", re.ASCII)


_LOOKALIKES = str.maketrans("−０１２３４５６７８９．，－", "-0123456789.,-")
_CURRENCY = r"(?:US|[RCA])?\$|[€£¥₹₩₽]|USD|EUR|GBP|CHF|BRL|CAD|AUD|INR|CNY|JPY"
_MONEY = re.compile(rf"([+-]?)({_CURRENCY}) ?(.*)|(.*?) ?({_CURRENCY})")
_NUMERALS = {".": _numeral(".", ","), ",": _numeral(",", ".")}


def without_currency(text: str) -> tuple[str, str]:
    """The figure, and its currency sign if it has one."""
    money = _MONEY.fullmatch(text)
    return (text, "") if money is None else (money[1] + money[3], money[2]) if money[2] else (money[4], money[5])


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
    text = text.translate(_LOOKALIKES)
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
        for mark, numeral in _NUMERALS.items()
        if numeral.fullmatch(text)
    }

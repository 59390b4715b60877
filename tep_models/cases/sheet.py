"""A table of text cells that knows where each cell came from, and CSV files as spreadsheets save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from rlt import RLTError
from rlt.io.files import decode, read_bytes
from tep_models.cases.numerals import LARGEST, decimal_marks, read_number, without_currency
from tep_models.cases.units import factor, is_units

DELIMITERS = ",;\t|"
_DASHES = ("-", "–", "—")  # an empty cell, or an accountant's 0
_PLAIN = re.compile(r"-?[0-9]+\.?[0-9]*")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


@dataclass(frozen=True)
class Sheet:
    source: str
    columns: list[str]  # in lower case, with _ between words
    lines: list[tuple[int, list[str]]]  # a row's number in the file, and its cells
    usual_marks: str = "."  # the decimal marks that are possible if no cell settles it
    units: dict[str, str] = field(default_factory=dict)  # from a row under the header
    is_plain: bool = False  # whether its numbers are all spelled as in a program

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, number, dict(zip(self.columns, cells, strict=False))) for number, cells in self.lines)

    def has(self, column: str) -> bool:
        """Whether the column is there, with something in it."""
        return column in self.columns and any(row.figure(column) for row in self)

    def currency(self, column: str) -> str:
        """The sign in a column of money, which has one at most."""
        signs = {without_currency(row.text(column))[1]: row for row in self}
        signs.pop("", None)
        if len(signs) > 1:
            raise list(signs.values())[1].error(column, f"it has both {' and '.join(signs)}. Use one currency.")
        return next(iter(signs), "")

    @cached_property
    def marks(self) -> str:
        numeric = (row.figure(column) for row in self for column in row.cells if _holds_quantities(column))
        return decimal_marks(numeric) or self.usual_marks


@dataclass(frozen=True)
class Row:
    sheet: Sheet
    line: int
    cells: dict[str, str]

    def error(self, column: str, problem: str) -> RLTError:
        return RLTError(f"{self.sheet.source}, row {self.line}, column {column}: {problem}")

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def figure(self, column: str) -> str:
        """The text without a currency sign, and empty for a dash."""
        text = without_currency(self.text(column))[0] if "cost" in column else self.text(column)
        return "" if text in _DASHES else text

    def default(self, column: str) -> float | None:
        """0 where the table has no such column."""
        return None if column in self.sheet.columns else 0.0

    def number(self, column: str, default: float | None = None) -> float:
        text = self.figure(column)
        if not text:
            if default is None:
                raise self.error(column, "the cell is empty, and needs a number.")
            return default
        try:
            if self.sheet.is_plain and _PLAIN.fullmatch(text) and abs(float(text)) < LARGEST:
                return float(text)
            scale = factor(column, self.sheet.units.get(column, ""))
            if column == "load_scale" and text.endswith("%"):
                text, scale = text[:-1].rstrip(), 0.01
            value = read_number(text, "." if self.sheet.is_plain else self.sheet.marks)
            return value if scale == 1 else float(f"{value * scale:.15g}")
        except ValueError as problem:
            raise self.error(column, str(problem)) from None

    def count(self, column: str, default: int | None = None) -> int:
        value = float(self.number(column, default))
        if value < 0 or not value.is_integer():
            raise self.error(column, f'"{self.text(column)}" is not a whole number, 0 or more.')
        return int(value)


def read_sheet(path: Path, required: Sequence[str]) -> Sheet:
    """The table under the row that names the `required` columns, whichever delimiter the file uses."""
    text = decode(read_bytes(path), path)
    return sheet_of(str(path), {delimiter: _records(text, delimiter, path) for delimiter in DELIMITERS}, required)


def sheet_of(path: str, readings: dict[str, list[list[str]]], required: Sequence[str]) -> Sheet:
    """From the rows as each delimiter parts them. A workbook has none, and its rows may end early."""
    headers = [
        (len(set(required) & set(map(column_name, cells))), -position, delimiter)
        for delimiter, records in readings.items()
        for position, cells in enumerate(records)
    ]
    found, position, delimiter = max(headers, default=(0, 0, ""))
    if not found:
        raise RLTError(f"{path}: no row names the columns {', '.join(required)}.")
    header, *body = list(enumerate(readings[delimiter], start=1))[-position:]
    columns = [column_name(cell) for cell in header[1]]
    _check_header(f"{path}, row {header[0]}", columns, required)
    lines = [(number, cells) for number, cells in body if _has_data(cells) and cells != header[1]]
    units = dict(zip(columns, lines[0][1], strict=False)) if lines else {}
    units, lines = (units, lines[1:]) if is_units(units, required[0]) else ({}, lines)
    for number, cells in lines if delimiter else ():
        _check_width(f"{path}, row {number}", cells, columns)
    return Sheet(path, columns, lines, "." if delimiter == "," else ".,", units)


def column_name(cell: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", cell.casefold()))


def clean(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())


def _has_data(cells: list[str]) -> bool:
    """A table that is copied from a chat or a wiki ends with the fence of a code block."""
    return "".join(cells) not in ("", "```")


def _holds_quantities(column: str) -> bool:
    return column in ("cost", "cost_per_mwh", "hours", "load_scale") or column.endswith(("_mw", "_mvar", "_pu"))


def _records(text: str, delimiter: str, path: Path) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [[clean(cell) for cell in cells] for cells in reader]
    except csv.Error as problem:
        raise RLTError(f"{path}, row {reader.line_num}: {problem}. Look for a quote that is not closed.") from None


def _check_header(place: str, columns: list[str], required: Sequence[str]) -> None:
    for column in required:
        if column not in columns:
            raise RLTError(f"{place}: the column {column} is missing. The file needs {', '.join(required)}.")
    for column in columns:
        if columns.count(column) > 1 and (column in required or _holds_quantities(column)):
            raise RLTError(f"{place}: the column {column} appears twice. Delete or rename one.")


def _check_width(place: str, cells: list[str], columns: list[str]) -> None:
    if any(cells[len(columns) :]):
        raise RLTError(
            f"{place}, column {len(columns) + 1}: the row has more cells than the header. "
            "Put quotes around a cell that contains the delimiter."
        )
    if missing := [column for column in columns[len(cells) :] if _holds_quantities(column)]:
        raise RLTError(f"{place}, column {missing[0]}: the row ends before this column. Complete it or delete it.")

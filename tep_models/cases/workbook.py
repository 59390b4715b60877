"""The sheets of an Excel workbook."""

import warnings
import zipfile
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

from rlt import RLTError
from rlt.io.files import read_bytes
from tep_models.cases.sheet import Sheet, clean, column_name, sheet_of

MOST_UNPACKED_BYTES = 200_000_000  # a workbook of 100,000 corridors has a fifth of this
WIDEST = 256  # columns that are looked at


def read_worksheet(path: Path, name: str, required: Sequence[str]) -> Sheet:
    """By its name, in any letter case. A formula counts as the value that was saved with it."""
    values, formulas = (_rows(path, name, saved) for saved in (True, False))
    for number, (row, typed) in enumerate(zip(values, formulas, strict=True), start=1):
        for value, formula in zip(row, typed, strict=True):
            if value.value is None and formula.value is not None and value.data_type == "n":
                raise RLTError(
                    f"{path}, sheet {name}, row {number}: the formula in {formula.coordinate} has no saved value. "
                    "Open the workbook in a spreadsheet program, and save it."
                )
    return sheet_of(f"{path}, sheet {name}", {"": [[_text(cell.value) for cell in row] for row in values]}, required)


def _rows(path: Path, name: str, saved: bool) -> list[Any]:
    try:
        import openpyxl
    except ImportError:
        raise RLTError("reading a workbook needs openpyxl: pip install openpyxl") from None
    data = BytesIO(read_bytes(path))
    try:
        if sum(part.file_size for part in zipfile.ZipFile(data).infolist()) > MOST_UNPACKED_BYTES:
            raise RLTError(f"{path}: it unpacks to more than the limit of {MOST_UNPACKED_BYTES:,} bytes.")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that it drops
            book = openpyxl.load_workbook(data, read_only=True, data_only=saved)
            sheets = {column_name(sheet.title): sheet for sheet in book.worksheets}
            if name not in sheets:
                raise RLTError(f'{path}: there is no sheet "{name}". It has: {", ".join(book.sheetnames)}.')
            sheets[name].reset_dimensions()
            return [row[:WIDEST] for row in sheets[name].iter_rows()]
    except RLTError:
        raise
    except Exception:  # the library raises whatever its parsers meet
        raise RLTError(f"{path}: this is not a workbook, or it is damaged. Save it again as .xlsx.") from None


def _text(value: Any) -> str:
    """A number is written so that it cannot be taken for one with its thousands set apart."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else repr(value) + "0" * (repr(value)[-4:-3] == ".")
    return "" if value is None else clean(str(value))

"""Reading a model from a file, in the format that its suffix names."""

import os
from collections.abc import Callable

from rlt.errors import RLTError
from rlt.formats.common.source import Source, format_suffix, load
from rlt.formats.lp.reader import read_lp, read_pip
from rlt.formats.mps.reader import read_mps
from rlt.formats.nl.reader import read_nl
from rlt.formats.qplib.reader import read_qplib
from rlt.io.files import path_of
from rlt.io.memory import without_collections
from rlt.model.statement import Statement
from rlt.model.table import Table

_READERS: dict[str, Callable[[Source], Table | Statement]] = {
    ".pip": read_pip,
    ".lp": read_lp,
    ".mps": read_mps,
    ".qps": read_mps,
    ".qplib": read_qplib,
    ".nl": read_nl,
}


def read_statement(path: str | os.PathLike) -> Statement:
    """What a file says, in exact numbers."""
    found = read_file(path)
    return found.statement if isinstance(found, Table) else found


@without_collections()
def read_file(path: str | os.PathLike) -> Table | Statement:
    file = path_of(path)
    if os.path.isdir(file):
        raise RLTError(f"{file}: this is a folder. Name a model file.")
    reader = _READERS.get(format_suffix(file))
    if reader is None:
        raise RLTError(
            f"{file}: cannot tell the format from this name. "
            f"A model's name ends in .py, or in one of {', '.join(_READERS)} with or without .gz."
        )
    return reader(load(file))

"""Reading a model from a file, in the format that its suffix names."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from rlt.errors import RLTError
from rlt.formats.lp_reader import read_lp, read_pip
from rlt.formats.mps_reader import read_mps
from rlt.formats.nl_reader import read_nl
from rlt.formats.python_model import read_python
from rlt.formats.qplib_reader import read_qplib
from rlt.formats.source import Source, format_suffix, load, path_of
from rlt.model.statement import Statement

if TYPE_CHECKING:
    from rlt.model.program import Program

_READERS: dict[str, Callable[[Source], Statement]] = {
    ".pip": read_pip,
    ".lp": read_lp,
    ".mps": read_mps,
    ".qps": read_mps,
    ".qplib": read_qplib,
    ".nl": read_nl,
}
_PYTHON = re.compile(r"(.*\.py)(?::([^:/\\]*))?", re.IGNORECASE | re.DOTALL)


def read(path: str | os.PathLike) -> Program:
    """The program in a PIP, LP, MPS, QPLIB or AMPL .nl file, gzipped or not, or in a Python file.

    A Python file is run. It defines `program`, or is given as "model.py:name", where `name` is a `Program` or a
    function without arguments that returns one.
    """
    from rlt.model.program import program_of

    if python := _PYTHON.fullmatch(str(path_of(path))):
        return read_python(Path(python[1]), python[2] or "program")
    return program_of(read_statement(path))


def read_statement(path: str | os.PathLike) -> Statement:
    """What a file says, in exact numbers."""
    if _PYTHON.fullmatch(str(path_of(path))):
        return read(path)._statement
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

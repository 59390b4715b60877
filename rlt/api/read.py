"""Programs from files, and from Pyomo."""

import os
import re
from pathlib import Path
from typing import Any

from rlt.api.program import Program, program_of
from rlt.api.python_model import read_python
from rlt.formats.pyomo.reader import read_pyomo
from rlt.formats.read import read_file
from rlt.io.files import path_of

_PYTHON = re.compile(r"(.*\.py)(?::([^:/\\]*))?", re.IGNORECASE | re.DOTALL)


def read(path: str | os.PathLike) -> Program:
    """The program in a PIP, LP, MPS, QPLIB or AMPL .nl file, gzipped or not, or in a Python file.

    A Python file is run. It defines `program`, or is given as "model.py:name", where `name` is a `Program` or a
    function without arguments that returns one.
    """
    if python := _PYTHON.fullmatch(str(path_of(path))):
        return read_python(Path(python[1]), python[2] or "program")
    return program_of(read_file(path))


def from_pyomo(model: Any) -> Program:
    """The program that a concrete Pyomo model states now: its active objective and constraints.

    Parameters and fixed variables count at their current values. Variables keep their Pyomo names, such as "x[1,a]".
    """
    return program_of(read_pyomo(model)[0])

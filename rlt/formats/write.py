"""Writing a linear model to a file, in the format that its suffix names."""

import os
from collections.abc import Sequence

from rlt.formats.common.linear_model import LinearModel
from rlt.formats.common.output import output_suffix, save
from rlt.formats.lp.writer import lp_text
from rlt.formats.mps.writer import mps_text
from rlt.model.milp import Milp

_WRITERS = {".mps": mps_text, ".lp": lp_text}


def check_suffix(path: str | os.PathLike) -> None:
    """Refuse now a path that `write_milp` would refuse."""
    output_suffix(path, _WRITERS)


def write_milp(
    path: str | os.PathLike, milp: Milp, column_names: Sequence[str], row_names: Sequence[str], name: str
) -> None:
    """Write MPS or LP, gzipped after .gz. Names need be neither legal nor distinct."""
    text = _WRITERS[output_suffix(path, _WRITERS)]
    save(path, text(LinearModel.of(milp, column_names, row_names), name))

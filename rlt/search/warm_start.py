"""What a node's LP leaves to its children."""

from dataclasses import dataclass, replace
from typing import Any

import highspy
from numpy.typing import NDArray

from rlt.algebra.rows import Rows

STATUSES = [highspy.HighsBasisStatus(code) for code in range(5)]


@dataclass(frozen=True, eq=False)
class WarmStart:
    layout: bytes  # which pool the rows are of
    rows: NDArray  # in the LP's order; -1 for each cut
    cuts: Rows | None  # in the coordinates below
    origin: NDArray
    scale: NDArray
    basis: Any  # HiGHS's own, or a pair of bytes once it has been sent to another process
    size: int  # in bytes, roughly

    def __getstate__(self) -> dict[str, Any]:
        if isinstance(self.basis, tuple):
            return self.__dict__
        codes = tuple(bytes(map(int, statuses)) for statuses in (self.basis.col_status, self.basis.row_status))
        return replace(self, basis=codes).__dict__

    def highs_basis(self) -> Any:
        if not isinstance(self.basis, tuple):
            return self.basis
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = ([STATUSES[code] for code in codes] for codes in self.basis)
        basis.valid, basis.alien = True, False
        return basis

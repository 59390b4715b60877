"""What a node's LP leaves to its children."""

from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from rlt.algebra.rows import Rows
from rlt.solvers import highs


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
        return replace(self, basis=highs.packed(self.basis)).__dict__

    def highs_basis(self) -> Any:
        return highs.unpacked(self.basis) if isinstance(self.basis, tuple) else self.basis

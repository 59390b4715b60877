"""A linear model with names, and the equivalent forms of it that file formats and PuLP ask for."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rlt.errors import RLTError
from rlt.model.milp import Milp
from rlt.model.statement import INFINITE_BOUND

BLOCK_ENTRIES = 200_000  # non-zeros turned into text at a time, which bounds the memory that writing takes


@dataclass(frozen=True)
class LinearModel:
    milp: Milp
    columns: list[str]
    rows: list[str]
    origins: NDArray  # (rows,) the row of the first model that each came from, or -1

    @classmethod
    def of(cls, milp: Milp, columns: Sequence[str], rows: Sequence[str]) -> LinearModel:
        """With bounds that are crossed or reach 1e20 moved into rows, and rows scaled until their sides are below that.

        Most readers reject crossed bounds rather than say "infeasible", and all take 1e20 for infinity.
        """
        if not (np.isfinite(milp.A.data).all() and np.isfinite(milp.c).all() and np.isfinite(milp.offset)):
            raise RLTError("a coefficient is outside the range of floating point. Rescale the model's variables.")
        origins, lower, upper = np.arange(milp.A.shape[0]), milp.col_lower, milp.col_upper
        low, high = _sizes(lower) >= INFINITE_BOUND, (_sizes(upper) >= INFINITE_BOUND) | (lower > upper)
        if (moved := np.flatnonzero(low | high)).size:
            milp = replace(
                milp,
                A=sparse.vstack([milp.A, sparse.eye_array(len(columns), format="csr")[moved]], format="csr"),
                row_lower=np.append(milp.row_lower, np.where(low, lower, -np.inf)[moved]),
                row_upper=np.append(milp.row_upper, np.where(high, upper, np.inf)[moved]),
                col_lower=np.where(low, -np.inf, lower),
                col_upper=np.where(high, np.inf, upper),
            )
        if ((sides := np.maximum(_sizes(milp.row_lower), _sizes(milp.row_upper))) >= INFINITE_BOUND).any():
            unit = np.where(sides >= INFINITE_BOUND, 2.0 ** (60 - np.frexp(sides)[1].clip(60)), 1.0)
            scaled = (sparse.diags_array(unit) @ milp.A).tocsr()
            milp = replace(milp, A=scaled, row_lower=milp.row_lower * unit, row_upper=milp.row_upper * unit)
        rows = [*rows, *(f"{columns[column]}_{'upper' if high[column] else 'lower'}" for column in moved.tolist())]
        return cls(milp, list(columns), rows, np.append(origins, np.full(moved.size, -1)))

    def split(self, keep_ranges: bool = False) -> LinearModel:
        """Without rows that are open on both sides, and with the upper side of each range as a row at the end."""
        lower, upper = self.milp.row_lower, self.milp.row_upper
        ranged = np.isfinite(lower) & np.isfinite(upper) & ((lower > upper) if keep_ranges else (lower != upper))
        kept, added = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper)), np.flatnonzero(ranged)
        if kept.size == lower.size and not added.size:
            return self
        chosen = np.append(kept, added)
        milp = replace(
            self.milp,
            A=self.milp.A[chosen],
            row_lower=np.append(lower[kept], np.full(added.size, -np.inf)),
            row_upper=np.append(np.where(ranged, np.inf, upper)[kept], upper[added]),
        )
        rows = [*(self.rows[row] for row in kept), *(f"{self.rows[row]}_upper" for row in added)]
        return LinearModel(milp, self.columns, rows, self.origins[chosen])

    def with_constant_column(self) -> LinearModel:
        """With the objective's constant as the cost of a last column, fixed at 1."""
        milp, (rows, columns) = self.milp, self.milp.A.shape
        milp = replace(
            milp,
            A=sparse.csr_array((milp.A.data, milp.A.indices, milp.A.indptr), shape=(rows, columns + 1)),
            c=np.append(milp.c, milp.offset),
            offset=0.0,
            col_lower=np.append(milp.col_lower, 1.0),
            col_upper=np.append(milp.col_upper, 1.0),
            integrality=np.append(milp.integrality, 0),
        )
        return replace(self, milp=milp, columns=[*self.columns, "constant"])


def _sizes(sides: NDArray) -> NDArray:
    return np.where(np.isfinite(sides), abs(sides), 0)


def blocks(matrix: sparse.csr_array) -> Iterator[tuple[int, sparse.csr_array]]:
    """Consecutive groups of rows, each with the index of its first, and with one entry at most in each place."""
    start = 0
    while start < matrix.shape[0]:
        full = np.searchsorted(matrix.indptr, int(matrix.indptr[start]) + BLOCK_ENTRIES, side="right") - 1
        block = matrix[start : max(int(full), start + 1)].copy()
        block.sum_duplicates()
        yield start, block
        start += block.shape[0]


def texts(values: NDArray, spell: Callable[[float], str]) -> NDArray:
    """An array of strings. Each distinct value is spelled once, and a relaxation has few."""
    unique, inverse = np.unique(values, return_inverse=True)
    return np.array([spell(value) for value in unique.tolist()], dtype=object)[inverse]

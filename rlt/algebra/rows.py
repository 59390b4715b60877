"""Sparse rows without SciPy's checks, which cost more than the arithmetic on the small matrices of a search."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra.ragged import entries, owners

DENSE_CELLS = 50_000  # like terms are gathered in a dense array up to this size, and by sorting beyond


@dataclass(slots=True, eq=False)
class Rows:
    """Laid out as a CSR matrix."""

    indptr: NDArray
    indices: NDArray
    data: NDArray
    shape: tuple[int, int]

    @classmethod
    def of(cls, matrix: csr_array) -> "Rows":
        """A view of the same data."""
        return cls(matrix.indptr, matrix.indices, matrix.data, matrix.shape)

    @classmethod
    def collect(cls, row: NDArray, column: NDArray, data: NDArray, shape: tuple[int, int]) -> "Rows":
        keys = row * shape[1] + column
        if shape[0] * shape[1] <= DENSE_CELLS:
            sums = np.bincount(keys, data)
            keys = sums.nonzero()[0]
            sums = sums[keys]
        else:
            keys, place = np.unique(keys, return_inverse=True)
            sums = np.bincount(place, data)
            keys, sums = keys[sums != 0], sums[sums != 0]
        return cls(keys.searchsorted(np.arange(shape[0] + 1) * shape[1]), keys % shape[1], sums, shape)

    @classmethod
    def stack(cls, parts: Sequence["Rows"]) -> "Rows":
        if len(parts) == 1:
            return parts[0]
        pointers, start = [parts[0].indptr[:1]], 0
        for part in parts:
            pointers.append(part.indptr[1:] + start)
            start += part.nnz
        indptr = np.concatenate(pointers)
        indices, data = np.concatenate([p.indices for p in parts]), np.concatenate([p.data for p in parts])
        return cls(indptr, indices, data, (len(indptr) - 1, parts[0].shape[1]))

    @property
    def nnz(self) -> int:
        return len(self.data)

    def __len__(self) -> int:
        return self.shape[0]

    def take(self, rows: NDArray) -> "Rows":
        starts = self.indptr[rows]
        lengths = self.indptr[1:][rows] - starts
        indptr = np.zeros(len(rows) + 1, np.int64)
        lengths.cumsum(out=indptr[1:])
        entry = (starts - indptr[:-1]).repeat(lengths) + np.arange(indptr[-1])
        return Rows(indptr, self.indices[entry], self.data[entry], (len(rows), self.shape[1]))

    def values(self, y: NDArray) -> NDArray:
        return np.bincount(owners(self.indptr), self.data * y[self.indices], len(self))

    def times(self, other: "Rows") -> "Rows":
        term, entry = entries(other.indptr, self.indices)
        data = self.data[term] * other.data[entry]
        return Rows.collect(owners(self.indptr)[term], other.indices[entry], data, (len(self), other.shape[1]))

    def csr(self) -> csr_array:
        return csr_array((self.data, self.indices, self.indptr), self.shape, copy=True)

"""Index arithmetic for lists of unequal length, stored end to end."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray


def spread(starts: NDArray, lengths: NDArray) -> tuple[NDArray, NDArray]:
    """For every element of the ranges [start, start + length): which range it is in, and the element."""
    owner = np.arange(len(lengths)).repeat(lengths)
    return owner, np.arange(len(owner)) + (starts - (lengths.cumsum() - lengths))[owner]


def entries(indptr: NDArray, rows: NDArray) -> tuple[NDArray, NDArray]:
    """For every stored entry of some rows of a CSR matrix: its place in `rows`, and its place in the data."""
    return spread(indptr[rows], indptr[rows + 1] - indptr[rows])


def owners(indptr: NDArray) -> NDArray:
    """The row of each stored entry of a CSR matrix."""
    return np.arange(len(indptr) - 1).repeat(indptr[1:] - indptr[:-1])


def row_maxima(values: NDArray, indptr: NDArray, empty: float = 0.0) -> NDArray:
    maxima = np.full(len(indptr) - 1, empty)
    filled = indptr[1:] > indptr[:-1]
    maxima[filled] = np.maximum.reduceat(values, indptr[:-1][filled])
    return maxima


def chunks(lengths: NDArray, size: int) -> Iterator[slice]:
    """Consecutive slices whose lengths sum to about `size`."""
    ends, start = np.cumsum(lengths), 0
    while start < len(ends):
        stop = max(start + 1, int(np.searchsorted(ends, ends[start] - lengths[start] + size, side="right")))
        yield slice(start, stop)
        start = stop

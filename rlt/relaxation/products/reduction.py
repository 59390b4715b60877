"""Making a relaxation smaller without changing its optimum."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import intervals
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import owners
from rlt.relaxation.products.tuning import SAME, SAME_HASH


def needed_rows(rows: Polynomials, equality: NDArray, box: intervals.Interval) -> NDArray:
    """The indices of the rows that neither the bounds alone, nor one other row with the bounds, imply.

    Two rows can be compared only if they agree, up to scale, on every column that has no bound.
    """
    size, count = len(rows.table), len(box[0]) + 1
    lower, upper = np.full(size, -np.inf), np.full(size, np.inf)
    lower[:count], upper[:count] = np.r_[1.0, box[0]], np.r_[1.0, box[1]]
    free = np.isinf(lower) & np.isinf(upper)
    norm = abs(rows.matrix) @ free
    matrix = _scaled(rows.matrix, 1 / np.where(norm > 0, norm, 1))
    needed = np.where(equality, rows.lengths() > 0, intervals.row_ranges(matrix, (lower, upper))[0] < 0)
    asked = np.flatnonzero(needed & ~equality & (norm > 0))
    inside = np.clip(0.0, lower, upper)
    inside += np.where(free, 0, np.minimum(upper - inside, 1) / 2 - np.minimum(inside - lower, 1) / 3)
    leader = asked[_leaders((matrix @ (_weights(size) * free))[asked], (matrix @ inside)[asked])]
    asked, leader = asked[asked != leader], leader[asked != leader]
    excess = _difference(matrix[asked], matrix[leader])
    least = intervals.row_ranges(excess, (lower, upper))[0]
    needed[asked[least >= -SAME * (abs(excess) @ np.where(free, 0, abs(inside) + 1))]] = False
    return np.flatnonzero(needed)


def merged_columns(matrix: csr_array, candidates: NDArray) -> tuple[NDArray, NDArray]:
    """For each column: the first that it is parallel to, among the candidates, and its ratio to that one."""
    columns = matrix[:, candidates].T.tocsr()
    columns.sort_indices()
    first = columns.data[columns.indptr[:-1]]
    columns = _scaled(columns, 1 / first)
    hashes = (columns @ _weights(matrix.shape[0])) / (abs(columns) @ np.ones(matrix.shape[0]))
    leader = _leaders(hashes, np.arange(len(candidates)))
    asked = np.flatnonzero(leader != np.arange(len(candidates)))
    asked = asked[np.diff(_difference(columns[asked], columns[leader[asked]]).indptr) == 0]
    into, ratio = np.arange(matrix.shape[1]), np.ones(matrix.shape[1])
    into[candidates[asked]], ratio[candidates[asked]] = candidates[leader[asked]], first[asked] / first[leader[asked]]
    return into, ratio


def _weights(count: int) -> NDArray:
    return np.random.default_rng(0).random(count) + 0.5


def _scaled(matrix: csr_array, scale: NDArray) -> csr_array:
    return csr_array((matrix.data * scale[owners(matrix.indptr)], matrix.indices, matrix.indptr), matrix.shape)


def _leaders(hashes: NDArray, rank: NDArray) -> NDArray:
    """For each item, the one of least rank among those with its hash."""
    order = np.argsort(hashes, kind="stable")
    group = np.empty(len(order), int)
    group[order] = np.cumsum(np.diff(hashes[order], prepend=-np.inf) > SAME_HASH) - 1
    order = np.lexsort((rank, group))
    return order[np.flatnonzero(np.diff(group[order], prepend=-1))][group]


def _difference(left: csr_array, right: csr_array) -> csr_array:
    """left - right, without the entries that are only rounding."""
    difference = left - right
    difference = difference.multiply(abs(difference) > SAME * abs(left)).tocsr()
    difference.eliminate_zeros()
    return difference

"""Products of the cube's sides with each other and with linear inequalities, and triangle inequalities.

A cut is a key of three numbers, which means the same in every cube. A side is 2·variable + 1 for 1 - z, and one less
for 1 + z. Three sides, of which the first may be that of z₀, are a triangle; (-1, row, side) is a product.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from rlt.algebra.ragged import entries
from rlt.search.dense import tuning
from rlt.search.dense.cube import Centred
from rlt.solvers.alternating import Cube
from rlt.solvers.conic import places

NONE = np.zeros((0, 3), np.int32)


def still_hold(box: Centred, keys: NDArray) -> NDArray:
    """(keys,) whether all that each speaks of is still free."""
    is_free, is_product = np.r_[True, box.half[1:] > 0], keys[:, 0] < 0
    others = np.where(is_product[:, None], 0, keys[:, :2]) // 2
    return is_free[keys[:, 2] // 2] & is_free[others].all(axis=1) & (~is_product | np.isin(keys[:, 1], box.sides))


def with_cuts(box: Centred, keys: NDArray) -> tuple[Cube, list[slice]]:
    """The cube with these rows after its own, products first; and the rows of each kind."""
    cube, count = box.cube, int((keys[:, 0] < 0).sum())
    rows = vstack([cube.rows, _products(box, keys[:count]), _triangles(box, keys[count:])], format="csr")
    more, own = np.zeros(len(keys), bool), len(cube.equality)
    cube = replace(cube, rows=rows, equality=np.r_[cube.equality, more], allowance=np.r_[cube.allowance, more])
    return cube, [slice(own), slice(own, own + count), slice(own + count, None)]


def violated(box: Centred, moments: NDArray, most: int, turn: int) -> NDArray:
    """The keys of those that the matrix misses most."""
    found = [_missed_products(box, moments), _missed_sides(box, moments)]
    if len(found[1][0]) < most:
        found.append(_missed_triangles(box, moments, turn))
    keys, missed = (np.concatenate(part) for part in zip(*found, strict=True))
    return keys[_worst(missed, most)].astype(np.int32)


def _worst(missed: NDArray, most: int) -> NDArray:
    return np.argpartition(missed, most)[:most] if len(missed) > most else np.arange(len(missed))


def _triangles(box: Centred, keys: NDArray) -> csr_array:
    number, sign, place = box.number[keys // 2], 1.0 - 2 * (keys % 2), places(len(box.free))
    first, second = [0, 0, 1], [1, 2, 2]
    columns = np.column_stack([np.zeros(len(keys), int), place[number[:, first], number[:, second]]])
    data = np.column_stack([np.ones(len(keys)), sign[:, first] * sign[:, second]])
    return csr_array((data.ravel(), columns.ravel(), 4 * np.arange(len(keys) + 1)), (len(keys), len(box.cube.c)))


def _products(box: Centred, keys: NDArray) -> csr_array:
    owner, entry = entries(box.slopes.indptr, np.searchsorted(box.sides, keys[:, 1]))
    place, side, data, variable = (
        places(len(box.free)),
        keys[owner, 2],
        box.slopes.data[entry],
        box.slopes.indices[entry],
    )
    columns = np.r_[place[0, variable], place[box.number[side // 2], variable]]
    data = np.r_[data, data * (1 - 2 * (side % 2))]
    return csr_array((data, (np.tile(owner, 2), columns)), (len(keys), len(box.cube.c)))


def _missed_products(box: Centred, moments: NDArray) -> tuple[NDArray, NDArray]:
    """Of the inequalities with the least room."""
    if not len(box.sides):
        return NONE, np.zeros(0)
    lengths = np.sqrt((box.slopes[:, 1:] ** 2).sum(axis=1))
    rows = _worst(box.slopes @ moments[0] / lengths, tuning.MULTIPLIED * len(moments))
    values = box.slopes[rows] @ moments / lengths[rows, None]
    values = np.stack([values[:, :1] + values[:, 1:], values[:, :1] - values[:, 1:]], axis=2)
    row, variable, side = np.nonzero(values < -tuning.MISSED)
    keys = np.column_stack([np.full(len(row), -1), box.sides[rows[row]], 2 * box.free[variable + 1] + side])
    return keys, values[row, variable, side]


def _missed_sides(box: Centred, moments: NDArray) -> tuple[NDArray, NDArray]:
    """Products of two sides, which are the triangles with z₀."""
    i, j = (index + 1 for index in np.triu_indices(len(moments) - 1, 1))
    first, second = np.array([[1], [1], [-1], [-1]]), np.array([[1], [-1], [1], [-1]])
    values = 1 + first * moments[0, i] + second * moments[0, j] + first * second * moments[i, j]
    kind, pair = np.nonzero(values < -tuning.MISSED)
    sides = 2 * box.free[i[pair]] + kind // 2, 2 * box.free[j[pair]] + kind % 2
    return np.column_stack([0 * pair, *sides]), values[kind, pair]


def _missed_triangles(box: Centred, moments: NDArray, turn: int) -> tuple[NDArray, NDArray]:
    """For some variables, with each other one and sign, the worst third."""
    inner, count = moments[1:, 1:].astype(np.float32), len(moments) - 1
    np.fill_diagonal(inner, 0)  # then no triangle with a variable twice is missed
    pivots = np.random.default_rng(turn).permutation(count)[: tuning.PIVOTS]
    signs = np.array([1, -1], np.float32)[:, None, None]
    worst, signed = np.zeros((len(pivots), 2, count), np.intp), signs * inner
    for found, row in zip(worst, inner[pivots], strict=True):
        found[:] = (signed - abs(row[:, None] + signs * row)).argmin(axis=2)
    place, other, second = np.indices(worst.shape).reshape(3, -1)
    first, third, sign = pivots[place], worst.ravel(), 1 - 2 * other
    sums = inner[first, second] + sign * inner[first, third]
    values = 1 + sign * inner[second, third] - abs(sums)
    kept = (values < -tuning.MISSED) & (first != second) & (first != third) & (second != third)
    keys = 2 * box.free[1 + np.column_stack([first, second, third])]
    keys = np.sort((keys + np.column_stack([0 * first, sums > 0, (sums > 0) ^ other]))[kept], axis=1)
    return keys ^ (keys[:, :1] % 2), values[kept]

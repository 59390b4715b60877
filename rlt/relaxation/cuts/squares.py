"""Squares of polynomials, from the negative eigenvectors of blocks of the moment matrix."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.rows import Rows
from rlt.relaxation.cuts.tuning import LARGEST_BLOCK, MOST_CUTS, MOST_ROOTS, VIOLATED


class Squares:
    """A block is a set of monomials, 1 among them, whose every product is in the table."""

    def __init__(self, table: MonomialTable, binary: NDArray) -> None:
        self.size = len(table)
        blocks = sorted(_blocks(table, binary), key=len)
        # (blocks, k, k) the entry of each product, for each size k of block
        self.entries = [_products(table, np.array(list(same)), binary) for _, same in groupby(blocks, key=len)]

    def separate(self, y: NDArray) -> Iterator[Rows]:
        for entry in self.entries:
            values, vectors = np.linalg.eigh(y[entry])
            block, which = np.nonzero(values[:, :MOST_CUTS] < -VIOLATED)
            if len(block):
                vector = vectors[block, :, which]
                vector[abs(vector) < 1e-4 * abs(vector).max(axis=1, keepdims=True)] = 0
                data = (vector[:, :, None] * vector[:, None, :]).ravel()
                row = np.arange(len(block)).repeat(entry[0].size)
                yield Rows.collect(row, entry[block].ravel(), data, (len(block), self.size))


def _products(table: MonomialTable, blocks: NDArray, binary: NDArray) -> NDArray:
    count, size = blocks.shape
    left, right = np.repeat(blocks, size, axis=1).ravel(), np.tile(blocks, size).ravel()
    return table.find(monomials.times(table.monomials[left], table.monomials[right], binary)).reshape(count, size, size)


def _blocks(table: MonomialTable, binary: NDArray) -> Iterator[list[int]]:
    """Greedy cliques that between them hold every monomial with a square, and every product of two such variables."""
    degree = monomials.degrees(table.monomials)
    squared = table.find(monomials.times(table.monomials, table.monomials, binary)) >= 0
    roots = np.flatnonzero(squared & (degree > 0) & (2 * degree <= degree[-1]))
    is_root = np.zeros(len(table), bool)
    is_root[roots] = True
    pairs = monomials.pairs(table.monomials[degree == 2])
    pairs = pairs[is_root[pairs].all(axis=1) & (pairs[:, 0] != pairs[:, 1])]
    wanted = pairs.tolist()
    if len(roots) ** 2 <= MOST_ROOTS * LARGEST_BLOCK and (degree[roots] > 1).any():
        pairs = roots[np.argwhere(np.triu(_products(table, roots[None], binary)[0] >= 0, 1))]
    neighbours: dict[int, set[int]] = {root: set() for root in roots.tolist()}
    for first, second in pairs.tolist():
        neighbours[first].add(second)
        neighbours[second].add(first)
    homes: dict[int, set[int]] = {root: set() for root in neighbours}
    for number, seed in enumerate([[root] for root in reversed(neighbours)] + wanted):
        if set.intersection(*(homes[member] for member in seed)):
            continue
        block, candidates = list(seed), set.intersection(*(neighbours[member] for member in seed))
        while candidates and len(block) < LARGEST_BLOCK:
            block.append(min(candidates))
            candidates &= neighbours[block[-1]]
        for member in block:
            homes[member].add(number)
        if len(block) > 1 or not binary[table.monomials[block[0], -1]]:
            yield [0, *sorted(block)]

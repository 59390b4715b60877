"""Batches of monomials, and the table that gives each one a column.

A batch is an array of shape (count, width). A row holds a monomial's variables, numbered from 1, in ascending order,
repeated for powers and padded on the left with 0: at width 4, x1²·x3 is [0, 1, 1, 3].
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.terms import Monomial


def from_tuples(monomials: Sequence[Monomial]) -> NDArray:
    lengths = np.fromiter(map(len, monomials), np.int64, len(monomials))
    width = int(lengths.max(initial=1))
    batch = np.zeros((len(monomials), width), np.int32)
    batch[np.arange(width) >= width - lengths[:, None]] = np.fromiter(chain.from_iterable(monomials), np.int32) + 1
    return batch


def to_tuples(batch: NDArray) -> list[Monomial]:
    padding = (batch.shape[1] - degrees(batch)).tolist()
    return [row[skipped:] for row, skipped in zip(zip(*(batch.T - 1).tolist(), strict=True), padding, strict=True)]


def from_factors(owner: NDArray, variables: NDArray, count: int) -> NDArray:
    """Of so many monomials, from each factor's monomial, in ascending order, and its variable."""
    lengths = np.bincount(owner, minlength=count)
    batch = np.zeros((count, int(lengths.max(initial=1))), np.int32)
    batch[np.arange(batch.shape[1]) >= batch.shape[1] - lengths[:, None]] = variables
    return np.sort(batch, axis=1) if batch.shape[1] > 1 else batch


def degrees(batch: NDArray) -> NDArray:
    return sum((position > 0 for position in batch.T), np.zeros(len(batch), np.int32))


def widen(batch: NDArray, width: int) -> NDArray:
    if batch.shape[1] >= width:
        return batch
    wider = np.zeros((len(batch), width), np.int32)
    wider[:, width - batch.shape[1] :] = batch
    return wider


def pairs(batch: NDArray) -> NDArray:
    """(monomials, 2) the factors of monomials of degree 2 at most."""
    return widen(batch, 2)[:, -2:]


def trim(batch: NDArray) -> NDArray:
    """Without the padding that every row has."""
    start = 0
    while start < batch.shape[1] - 1 and not batch[:, start].any():
        start += 1
    return batch[:, start:]


def join(batches: Iterable[NDArray]) -> NDArray:
    parts = list(batches)
    width = max((part.shape[1] for part in parts), default=1)
    return np.concatenate([np.zeros((0, width), np.int32), *(widen(part, width) for part in parts)], dtype=np.int32)


def times(left: NDArray, right: NDArray, binary: NDArray | None = None) -> NDArray:
    """Row by row. `binary`, of shape (variables + 1,), marks the variables whose square is themselves."""
    product = np.sort(np.hstack([left, right]), axis=1)
    if binary is not None:
        repeated = (product[:, :-1] == product[:, 1:]) & binary[product[:, 1:]]
        if repeated.any():
            product[:, :-1][repeated] = 0
            product.sort(axis=1)
    return trim(product)


def without(batch: NDArray, position: int) -> NDArray:
    """Each monomial divided by the variable at one position."""
    return widen(np.delete(batch, position, axis=1), 1)


def repeats(batch: NDArray) -> NDArray:
    """(count, width): k where a position holds the k-th occurrence of its variable, and 0 on padding."""
    count = (batch > 0).astype(np.int32)
    for position in range(1, batch.shape[1]):
        count[:, position] += count[:, position - 1] * (batch[:, position] == batch[:, position - 1])
    return count


def quotients(batch: NDArray, divisors: NDArray) -> NDArray:
    """Row by row."""
    quotient, occurrence = batch.copy(), repeats(batch)
    for variable, count in zip(divisors.T, repeats(divisors).T, strict=True):
        quotient[(batch == variable[:, None]) & (occurrence == count[:, None])] = 0
    return np.sort(quotient, axis=1)


def divisor_counts(batch: NDArray) -> NDArray:
    occurrence = repeats(batch)
    return np.prod((occurrence + 1) / np.maximum(occurrence, 1), axis=1)


def keys(batch: NDArray, variables: int) -> NDArray:
    """One exact key a row. Keys of batches of one width sort by degree, then by variables."""
    if (variables + 1) ** batch.shape[1] >= 2**63:
        return np.ascontiguousarray(batch, dtype=">u4").view(f"S{4 * batch.shape[1]}").ravel()
    key = batch[:, 0].astype(np.int64)
    for position in batch.T[1:]:
        key *= variables + 1
        key += position
    return key


def distinct(key: NDArray) -> NDArray:
    """The index of each distinct key's first occurrence, in the order of the keys."""
    order = np.argsort(key, kind="stable")
    first = np.ones(len(key), bool)
    ranked = key[order]
    first[1:] = ranked[1:] != ranked[:-1]
    return order[first]


def search(ranked: NDArray, wanted: NDArray) -> NDArray:
    """Where each wanted key stands among sorted keys, or -1."""
    if not len(ranked):
        return np.full(len(wanted), -1)
    place = np.minimum(np.searchsorted(ranked, wanted), len(ranked) - 1)
    return np.where(ranked[place] == wanted, place, -1)


@dataclass(frozen=True, eq=False)
class MonomialTable:
    """Distinct monomials by rising degree. Entry 0 is the constant, and entry v is variable v."""

    monomials: NDArray  # (entries, width)
    keys: NDArray  # (entries,) ascending
    variables: int

    @classmethod
    def of(cls, batches: Iterable[NDArray], variables: int) -> "MonomialTable":
        batch = trim(join([np.arange(variables + 1, dtype=np.int32)[:, None], *batches]))
        key = keys(batch, variables)
        first = distinct(key)
        return cls(batch.take(first, axis=0), key[first], variables)

    @classmethod
    def of_divisors(cls, batch: NDArray, variables: int) -> "MonomialTable":
        """Every monomial that divides one in the batch."""
        degree, levels = degrees(batch), []
        level = batch[:0]
        for width in range(int(degree.max(initial=0)), 1, -1):
            parents = [without(level, position) for position in range(level.shape[1])] if len(level) else []
            level = join([batch[degree == width, -width:], *parents])
            level = level[distinct(keys(level, variables))]
            levels.append(level)
        return cls.of(levels, variables)

    def __len__(self) -> int:
        return len(self.keys)

    def find(self, batch: NDArray) -> NDArray:
        """Each monomial's entry, or -1."""
        width = self.monomials.shape[1]
        if batch.shape[1] > width:
            return np.where(batch[:, -width - 1] > 0, -1, self.find(batch[:, -width:]))
        if batch.shape[1] == 1:
            return batch[:, 0].astype(np.int64)
        return search(self.keys, keys(batch if self.keys.dtype.kind == "i" else widen(batch, width), self.variables))

    def values(self, point: NDArray) -> NDArray:
        """(entries,) each monomial at a point."""
        padded = np.concatenate([[1.0], point])
        value = padded[self.monomials[:, 0]]
        for position in self.monomials.T[1:]:
            value *= padded[position]
        return value

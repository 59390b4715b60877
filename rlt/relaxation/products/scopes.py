"""Which monomials a family of products may use.

Every scope is closed under division: with a monomial, it holds all its divisors. So products can be grown one factor
at a time, and shifting a variable never leads out of the scope.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.ragged import owners, spread
from rlt.relaxation.products.tuning import MOST_DIVISORS


class Graph:
    """Which variables may meet in one monomial. Variable 0, the padding, meets all."""

    def __init__(self, groups: csr_array) -> None:
        """Join the variables of each row of `groups`, which has shape (groups, variables + 1)."""
        size = groups.shape[1]
        every = np.arange(size)
        padding = csr_array((np.ones(2 * size, bool), (np.r_[every, 0 * every], np.r_[every, every])), (size, size))
        self.neighbours = (groups.T @ groups + padding).tocsr()
        self.neighbours.sort_indices()
        self.edges = owners(self.neighbours.indptr) * size + self.neighbours.indices  # ascending keys
        self.counts = np.diff(self.neighbours.indptr)

    def joins(self, batch: NDArray) -> NDArray:
        joined = np.ones(len(batch), bool)
        for first, second in combinations(batch.T, 2):
            joined &= monomials.search(self.edges, first.astype(np.int64) * len(self.counts) + second) >= 0
        return joined


class Support:
    """The divisors of a program's monomials."""

    def __init__(self, table: MonomialTable) -> None:
        tall = monomials.divisor_counts(table.monomials) > MOST_DIVISORS
        self.table = table
        self.divisors = MonomialTable.of_divisors(table.monomials[~tall], table.variables)
        self.tall = table.monomials[tall]

    def holds(self, batch: NDArray) -> NDArray:
        held = self.divisors.find(batch) >= 0
        if len(self.tall) and not held.all():
            rest = np.flatnonzero(~held)
            width = max(batch.shape[1], self.tall.shape[1])
            shared = (self._occurrences(batch[rest], width) @ self._occurrences(self.tall, width).T).tocoo()
            held[rest[shared.row[shared.data == monomials.degrees(batch[rest])[shared.row]]]] = True
        return held

    def groups(self) -> csr_array:
        return self._occurrences(self.table.monomials, 0).astype(bool)

    def _occurrences(self, batch: NDArray, width: int) -> csr_array:
        """A column for the k-th occurrence of each variable; at width 0, one for each variable."""
        row, position = np.nonzero(batch)
        size = self.table.variables + 1
        column = batch[row, position] + (size * (monomials.repeats(batch)[row, position] - 1) if width else 0)
        return csr_array((np.ones(len(row), np.int32), (row, column)), (len(batch), size * max(width, 1)))


@dataclass(frozen=True, eq=False)
class Scope:
    """The union of: all monomials up to one degree, those within a clique up to another, and a support."""

    variables: int
    dense_degree: int = 0
    clique_degree: int = 0
    cliques: Graph | None = field(default=None, repr=False)
    support: Support | None = field(default=None, repr=False)

    def holds(self, batch: NDArray) -> NDArray:
        if batch.shape[1] <= max(self.dense_degree, 1):
            return np.ones(len(batch), bool)
        degree = monomials.degrees(batch)
        held = degree <= self.dense_degree
        if self.cliques is not None:
            asked = np.flatnonzero(~held & (degree <= self.clique_degree))
            held[asked] = self.cliques.joins(batch[asked, -self.clique_degree :])
        if self.support is not None:
            asked = np.flatnonzero(~held)
            held[asked] = self.support.holds(batch[asked])
        return held

    @cached_property
    def graph(self) -> Graph | None:
        """None where any two variables may meet."""
        if self.dense_degree > 1:
            return None
        return self.cliques if self.cliques is not None or self.support is None else Graph(self.support.groups())

    def rarest(self, batch: NDArray) -> NDArray:
        """Each monomial's variable with the fewest neighbours."""
        if self.graph is None:
            return batch[:, -1]
        counts = self.graph.counts + (np.arange(self.variables + 1) == 0)
        return np.take_along_axis(batch, counts[batch].argmin(axis=1)[:, None], axis=1)[:, 0]

    def candidates(self, anchor: NDArray, least: NDArray) -> tuple[NDArray, NDArray]:
        """Start and length, for `listed`, of each anchor's neighbours that are numbered at least `least`."""
        if self.graph is None:
            return least, self.variables + 1 - least
        start = np.searchsorted(self.graph.edges, anchor.astype(np.int64) * (self.variables + 1) + least)
        return start, self.graph.neighbours.indptr[anchor + 1] - start

    def listed(self, starts: NDArray, lengths: NDArray) -> tuple[NDArray, NDArray]:
        """Each candidate's owner and variable."""
        owner, place = spread(starts, lengths)
        return owner, (place if self.graph is None else self.graph.neighbours.indices[place]).astype(np.int32)

"""Polynomial rows as a local solver sees them."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import row_maxima
from rlt.local.derivatives import Derivative, closed


class Differentiated:
    """Row 0 is minimised, and the others are ≥ 0 or = 0."""

    def __init__(self, rows: Polynomials, equality: NDArray) -> None:
        self.rows, self.equality = closed(rows), equality
        self.first, self.sizes = Derivative(self.rows.matrix, self.rows.table), abs(self.rows.matrix)

    @cached_property
    def second(self) -> Derivative:
        return Derivative(self.first.matrix, self.rows.table)


class Smooth:
    """The problem in its free variables only, each row scaled by its gradient at the start."""

    def __init__(self, search: Differentiated, start: NDArray, lower: NDArray, upper: NDArray) -> None:
        self.search, self.full = search, np.clip(start, lower, upper)
        self.free = np.flatnonzero(upper - lower > 1e-9 * (1 + abs(self.full)))
        self.scale = np.clip(upper - lower, 1e-4, np.maximum(10 * abs(self.full), 100))[self.free]
        self.centre = self.full[self.free]
        self.lower, self.upper = ((end[self.free] - self.centre) / self.scale for end in (lower, upper))
        self.place = np.full(len(start), -1)
        self.place[self.free] = np.arange(len(self.free))
        first = search.first
        self.entries = np.flatnonzero(self.place[first.variable] >= 0)
        self.row, self.column = first.row[self.entries], self.place[first.variable[self.entries]]
        self.weight = np.ones(len(search.rows))
        self._at: bytes | None = None
        self.evaluations = 0
        indptr = np.searchsorted(self.row, np.arange(len(search.rows) + 1))
        self.weight = 1 / np.maximum(row_maxima(abs(self.gradients(0 * self.centre)), indptr), 1e-2)
        moving = np.diff(indptr) > 0
        moving[0] = False
        self.equalities = np.flatnonzero(moving & search.equality)
        self.inequalities = np.flatnonzero(moving & ~search.equality)

    def point(self, z: NDArray) -> NDArray:
        self.full[self.free] = self.centre + self.scale * z
        return self.full

    def monomials(self, z: NDArray) -> NDArray:
        if z.tobytes() != self._at:
            self._at, self._monomials = z.tobytes(), self.search.rows.table.values(self.point(z))
            self.evaluations += 1
        return self._monomials

    def values(self, z: NDArray) -> NDArray:
        return self.weight * (self.search.rows.matrix @ self.monomials(z))

    def gradients(self, z: NDArray) -> NDArray:
        """At (`row`, `column`)."""
        slopes = (self.search.first.matrix @ self.monomials(z))[self.entries]
        return slopes * self.weight[self.row] * self.scale[self.column]

    def jacobian(self, z: NDArray) -> NDArray:
        jacobian = np.zeros((len(self.weight), len(z)))
        jacobian[self.row, self.column] = self.gradients(z)
        return jacobian

"""Polynomial rows as a local solver sees them."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from rlt.algebra.curves import EXPONENTIAL, NO_CURVES, Curves
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import row_maxima
from rlt.local.derivatives import Derivative, closed, widened
from rlt.local.tuning import LEAST_BASE


class Differentiated:
    """Row 0 is minimised, and the others are ≥ 0 or = 0. All are linear in `basis(point)`.

    A curve is a last row, a - |b|^q = 0, turned so that its slope is finite at b = 0.
    """

    def __init__(self, rows: Polynomials, equality: NDArray, curves: Curves = NO_CURVES) -> None:
        rows, turned = closed(rows), (curves.exponent > 0) & (curves.exponent < 1)
        self._power = np.where(turned, 1 / np.where(turned, curves.exponent, 1), curves.exponent)
        alone, self._raised = np.where(turned, [curves.base, curves.result], [curves.result, curves.base])
        every, self.table = np.arange(len(alone)), rows.table
        self._width = len(self.table) + 3 * len(every)
        matrix = vstack(
            [rows.matrix, csr_array((np.ones(len(every)), (every, alone + 1)), (len(every), len(self.table)))],
            format="csr",
        )
        self.first = Derivative(matrix, self.table)
        self._slopes = self.first.extend(len(rows) + every, self._raised, self._terms(1))
        self.matrix = (
            matrix
            if not len(every)
            else vstack(
                [widened(rows.matrix, self._width), widened(matrix[len(rows) :], self._width) + self._terms(0)],
                format="csr",
            )
        )
        self.sizes, self.equality = abs(self.matrix), np.r_[equality, np.ones(len(every), bool)]

    @cached_property
    def second(self) -> Derivative:
        second = Derivative(self.first.matrix[:, : len(self.table)], self.table)
        second.extend(self._slopes, self._raised, self._terms(2))
        return second

    def basis(self, point: NDArray) -> NDArray:
        """The monomials; then each |b|^q, and its first and second derivatives."""
        if not len(self._power):
            return self.table.values(point)
        b, q = point[self._raised], self._power
        size = np.maximum(abs(b), LEAST_BASE)
        powers = size**q, np.copysign(1, b) * q * size ** (q - 1), q * (q - 1) * size ** (q - 2)
        return np.concatenate([self.table.values(point), *np.where(q == EXPONENTIAL, np.exp(b), powers)])

    def _terms(self, order: int) -> csr_array:
        every = np.arange(count := len(self._power))
        return csr_array((-np.ones(count), (every, len(self.table) + order * count + every)), (count, self._width))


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
        self.weight = np.ones(len(search.equality))
        self._at: bytes | None = None
        self.evaluations = 0
        indptr = np.searchsorted(self.row, np.arange(len(search.equality) + 1))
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
            self._at, self._monomials = z.tobytes(), self.search.basis(self.point(z))
            self.evaluations += 1
        return self._monomials

    def values(self, z: NDArray) -> NDArray:
        return self.weight * (self.search.matrix @ self.monomials(z))

    def gradients(self, z: NDArray) -> NDArray:
        """At (`row`, `column`)."""
        slopes = (self.search.first.matrix @ self.monomials(z))[self.entries]
        return slopes * self.weight[self.row] * self.scale[self.column]

    def jacobian(self, z: NDArray) -> NDArray:
        jacobian = np.zeros((len(self.weight), len(z)))
        jacobian[self.row, self.column] = self.gradients(z)
        return jacobian

"""One semidefinite matrix with many sparse inequalities, by alternating directions.

Each step projects onto the semidefinite matrices that the equalities annul (Oliveira, Wolkowicz and Xu, 2018), and
nearly onto the rows, by gradient steps on their multipliers. Nothing is factored, so rows can come and go.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack, svd
from scipy.sparse import csr_array

from rlt.algebra.ragged import owners
from rlt.solvers import tuning
from rlt.solvers.clock import Clock
from rlt.solvers.conic import places


@dataclass(frozen=True, eq=False)
class Cube:
    """Minimise c·y, where y is the triangle of zzᵀ, for z in [-1, 1] with z₀ = 1, and rows·y ≥ 0 or = 0."""

    c: NDArray
    rows: csr_array
    equality: NDArray  # (rows,)
    allowance: NDArray  # (rows,) by how much a point may miss each
    planes: NDArray  # (planes, order) linear equalities in z
    slack: NDArray  # (planes,) their allowance
    ends: NDArray  # (order,) whether z is -1 or 1

    @property
    def order(self) -> int:
        return len(self.ends)

    @property
    def least(self) -> NDArray:
        """Of each entry of y. The most is 1."""
        least = np.full(len(self.c), -1.0)
        least[np.diagonal(places(self.order))] = self.ends
        return least


@dataclass(frozen=True, eq=False)
class Multipliers:
    rows: NDArray
    roots: NDArray  # (order, squares) linear functions of z, to be squared
    planes: NDArray  # (planes, order) a linear function of z for each


class Alternation:
    """It works on triangles scaled so that their norm is that of the matrix, with the first row and column enlarged."""

    def __init__(self, cube: Cube, moments: NDArray, gram: NDArray, penalty: float = 1.0) -> None:
        """From guesses at zzᵀ, at its multiplier, and at the penalty as a share of the usual one."""
        order = cube.order
        self.unit = np.r_[np.sqrt(order) / 2, np.ones(order - 1)]
        self._place, (i, j) = places(order), np.tril_indices(order)
        self._flat, self._root = i * order + j, np.where(i == j, 1, np.sqrt(2))
        self._scale, self._size = self._root * self.unit[i] * self.unit[j], float(np.linalg.norm(cube.c[1:])) or 1.0
        self._c, self._low = cube.c / self._scale / self._size, cube.least * self._scale
        self._c[0] = 0
        self._face, self._inverse = _face(cube.planes / self.unit)
        self._moments = moments.take(self._flat) * self._scale
        self._gram = gram.take(self._flat) * self._root**2 / self._scale / self._size
        self._usual = float((np.linalg.norm(self._c) or 1) / np.linalg.norm(self._scale))
        self._penalty, self.work = penalty * self._usual, 500 + order**2 / 10
        self.cube, self._pushed = cube, 0 * self._c

    def load(self, cube: Cube, multipliers: NDArray, groups: list[slice]) -> None:
        """Other rows. Those of a group are alike, and get one length of step."""
        rows = cube.rows.copy()
        rows.data /= self._scale[rows.indices]
        self._sides = -rows[:, [0]].toarray()[:, 0] * self._scale[0] - cube.allowance * ~cube.equality
        rows.data[rows.indices == 0] = 0
        rows.eliminate_zeros()
        owner = owners(rows.indptr)
        length = np.sqrt(np.bincount(owner, rows.data**2, rows.shape[0]))
        length[length == 0] = 1
        rows.data /= length[owner]
        crowding = np.sqrt(np.maximum(abs(rows) @ abs(rows).sum(axis=0), 1))
        for group in [*groups, slice(None)]:
            crowding[group] *= _norm(rows[group], crowding[group])
        rows.data /= crowding[owner]
        self._weight = 1 / length / crowding
        self.cube, self._rows, self._columns = cube, rows, rows.T
        self._sides *= self._weight
        self._floor = np.where(cube.equality, -np.inf, 0)
        self._duals = multipliers / self._weight / self._size
        self.work += 1500 + rows.nnz / 5

    def run(self, steps: int, clock: Clock) -> None:
        c, rows, columns, low, high = self._c, self._rows, self._columns, self._low, self._scale
        moments, gram = self._moments, self._gram
        c, gram, duals = c / self._penalty, gram / self._penalty, self._duals / self._penalty
        for _ in range(steps):
            target, ahead = moments + gram - c, duals
            for inner in range(tuning.ROW_STEPS):
                y = np.minimum(np.maximum(target + columns @ ahead, low), high)
                before, duals = duals, np.maximum(ahead + self._sides - rows @ y, self._floor)
                ahead = duals + (duals - before) * (inner / (inner + 3))
            y = np.minimum(np.maximum(target + columns @ duals, low), high)
            mixed = tuning.OVERSTEP * y + (1 - tuning.OVERSTEP) * moments - gram
            last, moments = moments, self._semidefinite(mixed)
            gram = moments - mixed
            if clock.expired:
                break
        self._moments, self._gram, self._duals = moments, gram * self._penalty, duals * self._penalty
        self._pushed = (y - target) * self._penalty
        # Towards equal residuals (He, Yang and Wang, 2000).
        apart, moved = (np.linalg.norm(moments - other) + tuning.AT_REST for other in (y, last))
        self._penalty *= np.sqrt(np.clip(apart / moved, 0.1, 10))
        order = self.cube.order
        self.work += steps * (
            60 + order**2 / 30 + order**3 / 8000 + tuning.ROW_STEPS * (15 + (rows.nnz + len(c)) / 400)
        )

    @property
    def triangle(self) -> NDArray:
        return self._moments / self._scale

    @property
    def moments(self) -> NDArray:
        return self.triangle[self._place]

    @property
    def gram(self) -> NDArray:
        return (self._gram * self._scale * self._size / self._root**2)[self._place]

    @property
    def penalty(self) -> float:
        return self._penalty / self._usual

    @property
    def duals(self) -> NDArray:
        return self._duals * self._weight * self._size

    def multipliers(self) -> Multipliers:
        """What the rows and the box leave of the objective is made semidefinite by raising its diagonal."""
        gram, face = ((self._c - self._pushed) * self._size / self._root)[self._place], self._face
        values, vectors = np.linalg.eigh(gram if face is None else face.T @ gram @ face)
        raised = max(-values.min(initial=0), 0)
        roots = (vectors if face is None else face @ vectors) * np.sqrt(values + raised)
        planes = 0 * self._inverse
        if face is not None:
            planes = self._inverse @ (gram + raised * np.eye(len(gram)))
            planes = (planes + planes @ face @ face.T) * self.unit
        self.work += 200 + len(gram) ** 2 / 10 + len(gram) ** 3 / 3000
        return Multipliers(self.duals, roots * self.unit[:, None], planes)

    def _semidefinite(self, triangle: NDArray) -> NDArray:
        """In single precision, which halves the time. The multipliers are checked anyway."""
        matrix = (triangle / self._root).astype(np.float32)[self._place]
        face = None if self._face is None else self._face.astype(np.float32)
        if face is not None and not face.size:
            return 0 * triangle
        inner = matrix if face is None else face.T @ matrix @ face
        values, vectors, count, *_ = lapack.ssyevr(np.nan_to_num(inner.T), range="V", vl=0, vu=1e30, overwrite_a=True)
        roots = vectors[:, :count] * np.sqrt(values[:count].clip(0))
        roots = roots if face is None else face @ roots
        return (roots @ roots.T).take(self._flat) * self._root


def _face(planes: NDArray) -> tuple[NDArray | None, NDArray]:
    """A basis of what the planes annul, or None for all; and their pseudo-inverse, transposed."""
    if not planes.any():
        return None, planes
    lengths = np.maximum(np.linalg.norm(planes, axis=1, keepdims=True), 1e-300)
    left, values, right = svd(planes / lengths, len(planes) < planes.shape[1], lapack_driver="gesvd")
    rank = int((values > tuning.DEPENDENT).sum())
    return right[rank:].T.copy(), (left[:, :rank] / lengths / values[:rank]) @ right[:rank]


def _norm(rows: csr_array, divisors: NDArray) -> float:
    """Of the rows, so divided, by the power method."""
    vector, size, columns = np.cos(np.arange(len(divisors)) ** 2.0), 1.0, rows.T
    for _ in range(tuning.POWER_STEPS):
        vector = rows @ (columns @ (vector / divisors / (np.linalg.norm(vector) or 1))) / divisors
        size = float(np.linalg.norm(vector))
    return np.sqrt(1.1 * size) or 1.0

"""A node's coordinates, x = origin + scale·t, and the objective and the constraints in them."""

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials, terms
from rlt.algebra.intervals import finite_reach
from rlt.algebra.ragged import row_maxima
from rlt.algebra.rounding import ROUNDING, exactly
from rlt.algebra.terms import Extended, Terms
from rlt.search.nodes.pool import Pool
from rlt.search.nodes.tuning import CANCELLED, NARROW
from rlt.search.presolve.reduced import Reduced, exact_box


class Frame:
    """t runs from 0 to 1, or from 0 outwards where the box has an open side. Most linear variables stay as they are."""

    def __init__(self, problem: Reduced, pool: Pool, lower: NDArray, upper: NDArray, stretched: bool) -> None:
        """If `stretched`, each linear variable is scaled until it counts as much as it can."""
        self.problem, self.pool, self.box, self.mapped = problem, pool, (lower, upper), pool.mapped
        width, table = upper - lower, pool.table
        if pool.uneven:
            room = np.inf if stretched else NARROW * np.maximum(abs(np.clip(0.0, lower, upper)), 1)
            self.mapped = pool.mapped | (~problem.nonlinear & (width < room))
        self.origin, self.scale = _coordinates(self.mapped, lower, upper)
        if stretched:
            self.scale = np.where(self.mapped | problem.nonlinear, self.scale, _levers(problem))
        self.lower, self.upper = pool.ranges[0].copy(), pool.ranges[1].copy()  # of the table's entries
        variables = slice(1, len(lower) + 1)
        for ends, side, unit in ((self.lower, lower, 0.0), (self.upper, upper, 1.0)):
            side = np.where(self.mapped, unit, side / self.scale) if pool.uneven else side
            np.copyto(ends[variables], side, where=~pool.mapped)
        # As `pool.shifted` lays them out.
        self.data = (pool.from_origin @ table.values(self.origin)) * table.values(self.scale)[pool.shifted.indices]
        reach = np.where(self.mapped, abs(self.origin) + abs(self.scale), finite_reach(lower, upper))
        rounding, allowance = problem.errors(reach)
        self._exact: dict[int, Terms] = {}
        if pool.uneven or rounding[0] > CANCELLED * abs(self.data[: pool.shifted.indptr[1]]).sum():
            self._refine(rounding, allowance)
        self.error = rounding + allowance  # (rows,)

    def sizes(self) -> NDArray:
        """`data`, if nothing had cancelled."""
        origin, scale = (self.pool.table.values(abs(part)) for part in (self.origin, self.scale))
        return (abs(self.pool.from_origin) @ origin) * scale[self.pool.shifted.indices]

    def exact_box(self) -> list[tuple[Extended, Extended]]:
        return exact_box((self.lower[1 : len(self.origin) + 1], self.upper[1 : len(self.origin) + 1]))

    def exact_row(self, row: int) -> Terms:
        if row in self._exact:
            return self._exact[row]
        images = {}
        for j in terms.variables(self.problem.exact[row]):
            closed = self.mapped[j] and np.isfinite(self.box[1][j] - self.box[0][j])
            scale = exactly(self.box[1][j]) - exactly(self.box[0][j]) if closed else exactly(self.scale[j])
            if self.origin[j] or scale != 1:
                images[j] = terms.add([{(): exactly(self.origin[j]), (j,): scale}])
        return self._exact.setdefault(row, terms.substitute(self.problem.exact[row], images))

    def _refine(self, rounding: NDArray, allowance: NDArray) -> None:
        pattern, table = self.pool.shifted, self.pool.table
        reach = table.values(finite_reach(self.lower, self.upper)[1 : len(self.origin) + 1])[pattern.indices]
        left = row_maxima(abs(self.data) * reach, pattern.indptr)
        for row in np.flatnonzero((rounding > CANCELLED * left) & (rounding > allowance / 10)).tolist():
            span, shifted = slice(*pattern.indptr[row : row + 2]), self.exact_row(row)
            place = np.searchsorted(pattern.indices[span], table.find(monomials.from_tuples(list(shifted))))
            self.data[span] = np.bincount(place, list(map(float, shifted.values())), span.stop - span.start)
            rounding[row] = ROUNDING * abs(self.data[span]) @ reach[span] + self.problem.underflow[row]


def _coordinates(mapped: NDArray, lower: NDArray, upper: NDArray) -> tuple[NDArray, NDArray]:
    width = np.where(mapped, upper - lower, 1.0)
    if np.isfinite(width).all():
        return np.where(mapped, lower, 0.0), width
    falling = np.isinf(lower) & np.isfinite(upper)
    end = np.where(falling, upper, lower)
    origin = np.where(mapped & np.isfinite(end), end, 0.0)
    return origin, np.where(np.isfinite(width), width, np.where(falling, -1, 1) * np.maximum(abs(origin), 1))


def _levers(problem: Reduced) -> NDArray:
    """(variables,) the power of two at which each has, in the geometric mean, the size of the rest of its rows."""
    sizes, count = problem.sizes.matrix.tocoo(), len(problem.rows.table)
    logs = np.log2(sizes.data)
    sums, lengths = np.bincount(sizes.row, logs), np.bincount(sizes.row)
    others = lengths[sizes.row] > 1
    excess = np.where(others, (sums[sizes.row] - logs) / np.maximum(lengths[sizes.row] - 1, 1) - logs, 0)
    mean = np.bincount(sizes.col, excess, count) / np.maximum(np.bincount(sizes.col, others, count), 1)
    return 2.0 ** np.round(mean[1 : len(problem.names) + 1].clip(-300, 300))

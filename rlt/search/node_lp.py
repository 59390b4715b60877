"""The LP of one node: the rows of the pool that it needs, its own cuts, and a warm start."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from rlt.algebra.ragged import owners, row_maxima
from rlt.relaxation.cuts import VIOLATED, normalised
from rlt.search.choice import P
from rlt.search.pool import Pool, mapped_variables
from rlt.search.reduced import Reduced, finite_reach
from rlt.solvers import highs
from rlt.solvers.clock import Clock
from rlt.solvers.highs import Model
from rlt.solvers.milp import Milp
from rlt.solvers.safe import safe_bound
from rlt.solvers.scaling import COST_RANGE, into_range

OPTIONS = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_dual_edge_weight_strategy": int(P("EDGE", 1)),  # Devex: steepest edge would be set up anew at every node
    "simplex_scale_strategy": int(P("SCALE", 0)),
}
ALL_ROWS = int(P("ALL", 150))  # a pool no larger than this is loaded whole
SLACK = 1e-6  # a row with more room than this is dropped before the children inherit it


@dataclass(frozen=True, eq=False)
class WarmStart:
    pool: Pool
    rows: NDArray  # of the pool, in the LP's order; -1 for each cut
    cuts: csr_array | None  # in the coordinates below
    origin: NDArray
    scale: NDArray
    basis: Any

    @property
    def size(self) -> int:
        """In bytes."""
        cuts = 0 if self.cuts is None else 12 * self.cuts.nnz + 600
        return 5 * len(self.rows) + len(self.pool.table) + 16 * len(self.origin) + cuts + 600


@dataclass(frozen=True, eq=False)
class Relaxed:
    """What one solve proves: +inf for an empty node, and -inf where it proves nothing."""

    bound: float
    y: NDArray | None = None  # (entries,)
    duals: NDArray | None = None  # (rows,) in the units of the objective
    reduced: NDArray | None = None  # (entries,)
    unbounded: bool = False


class NodeLp:
    def __init__(self, problem: Reduced, pool: Pool) -> None:
        self.problem, self.pool, self.mapped = problem, pool, mapped_variables(problem)
        self.highs = highs.instance(**OPTIONS)
        self.work = 0.0  # a deterministic measure of effort, in about microseconds
        self.constraints = len(problem.rows) - 1
        self._shifted_row, self._moves = owners(pool.shifted.indptr), pool.shifted.indices > 0
        self._equality = np.zeros(pool.rows.shape[0] + 1, bool)  # one more entry, which a cut's -1 finds
        self._equality[: len(pool.source)] = problem.equality[pool.source]
        self._error = np.zeros(pool.rows.shape[0] + 1)
        self._group_starts = np.flatnonzero(np.diff(pool.group, prepend=-1))
        self._no_integers = np.zeros(len(pool.table), np.int32)
        self._kept = self._equality.copy()
        self._kept[: pool.triangles if pool.triangles <= ALL_ROWS else 0] = True
        if self.constraints <= P("KEEPC", 30):
            self._kept[: self.constraints] = True

    def load(self, lower: NDArray, upper: NDArray, warm: WarmStart | None) -> None:
        pool = self.pool
        self._place(lower, upper)
        warm = warm if warm is not None and warm.pool is pool else None
        self.rows = (
            np.flatnonzero(self._kept | (np.arange(len(self._kept)) < self.constraints)) if warm is None else warm.rows
        )
        self.cuts = None if warm is None else self._inherited_cuts(warm)
        self._assemble()
        highs.load(self.milp, self.highs)
        if warm is not None:
            self.highs.setBasis(warm.basis)
        self.work += 300 + self.milp.A.nnz / 20 + pool.from_shifted.nnz / 500

    def _place(self, lower: NDArray, upper: NDArray) -> None:
        """Compute the objective and the pool's rows in the coordinates of this box."""
        pool, table, count = self.pool, self.pool.table, len(lower)
        width = upper - lower
        if np.isfinite(width[self.mapped]).all():
            self.origin, self.scale = np.where(self.mapped, lower, 0.0), np.where(self.mapped, width, 1.0)
        else:
            falling = np.isinf(lower) & np.isfinite(upper)
            end = np.where(falling, upper, lower)
            self.origin = np.where(self.mapped & np.isfinite(end), end, 0.0)
            open_scale = np.where(falling, -1, 1) * np.maximum(abs(self.origin), 1)
            self.scale = np.where(self.mapped, np.where(np.isfinite(width), width, open_scale), 1.0)
        data = (pool.from_origin @ table.values(self.origin)) * table.values(self.scale)[pool.shifted.indices]
        reach = finite_reach(lower, upper)
        error = self.problem.error(np.where(self.mapped, abs(self.origin) + abs(self.scale), reach))
        sizes = row_maxima(abs(data) * np.where(self._moves, 1, 1e-4), pool.shifted.indptr)
        weight = 1 / np.maximum(sizes, np.maximum(1e6 * error, 1e-30))
        objective = slice(0, pool.shifted.indptr[1])
        self.shifted, self.weight = data, weight
        self.c = np.zeros(len(table))
        self.c[pool.shifted.indices[objective]] = data[objective]
        self.offset, self.c[0] = self.c[0] - error[0], 0.0
        self.cost = float(into_range(abs(self.c).max(), COST_RANGE))
        pool.rows.data[: pool.from_shifted.shape[0]] = pool.from_shifted @ (data * weight[self._shifted_row])
        self._error[: len(pool.source)] = (error * weight)[pool.source]
        self.col_lower, self.col_upper = pool.ranges[0].copy(), pool.ranges[1].copy()
        np.copyto(self.col_lower[1 : count + 1], lower, where=~self.mapped)
        np.copyto(self.col_upper[1 : count + 1], upper, where=~self.mapped)

    def _inherited_cuts(self, warm: WarmStart) -> csr_array | None:
        if warm.cuts is None or ((warm.origin == self.origin).all() and (warm.scale == self.scale).all()):
            return warm.cuts
        unit = np.where(warm.scale == 0, 1.0, warm.scale)
        origin = (self.origin - warm.origin) / unit
        cuts = warm.cuts @ self.pool.shift.matrix(origin, self.scale / unit)
        return normalised(cuts)

    def _assemble(self) -> None:
        rows = self.rows
        if self.cuts is None:
            matrix = self.pool.rows[rows]
        else:
            is_cut = rows < 0
            pooled = len(rows) - self.cuts.shape[0]
            place = np.where(is_cut, pooled + np.cumsum(is_cut), np.cumsum(~is_cut)) - 1
            matrix = vstack([self.pool.rows[rows[~is_cut]], self.cuts], format="csr")[place]
        error = self._error[rows]
        upper = np.where(self._equality[rows], error, np.inf)
        self.milp = Milp(
            matrix, -error, upper, self.c * self.cost, 0.0, self.col_lower, self.col_upper, self._no_integers
        )

    def add(self, rows: NDArray, cuts: list[csr_array]) -> None:
        """Append rows of the pool, and then cuts."""
        count = len(self.rows)
        if cuts:
            new = normalised(vstack(cuts, format="csr") if len(cuts) > 1 else cuts[0])
            self.cuts = new if self.cuts is None else vstack([self.cuts, new], format="csr")
            rows = np.concatenate([rows, np.full(new.shape[0], -1)])
        self.rows = np.concatenate([self.rows, rows])
        self._assemble()
        matrix, start = self.milp.A, self.milp.A.indptr[count]
        sides = self.milp.row_lower[count:], self.milp.row_upper[count:]
        added = matrix.indptr[count:-1] - start, matrix.indices[start:], matrix.data[start:]
        self.highs.addRows(len(rows), *sides, matrix.nnz - start, *added)

    def violated(self, y: NDArray, most: int) -> NDArray:
        """Rows of the pool: the worst of each group, and of those the worst."""
        if len(self._kept) - 1 == self._kept.sum():
            return self.rows[:0]
        slack = self.pool.rows @ y
        self.work += 50 + self.pool.rows.nnz / 1000
        slack[self.rows[self.rows >= 0]] = 0
        slack[: self.constraints] *= 10
        rows = np.flatnonzero(slack < -VIOLATED)
        if len(rows) > most:
            rows = rows[np.argsort(slack[rows], kind="stable")]
            first = np.zeros(len(rows), bool)
            first[np.unique(self.pool.group[rows], return_index=True)[1]] = True
            rows = np.concatenate([rows[first], rows[~first]])[:most]
        return rows

    def missing_rows(self) -> NDArray:
        return np.setdiff1d(np.arange(self.pool.triangles), self.rows)

    def drop_slack_rows(self, relaxed: Relaxed) -> bool:
        assert relaxed.y is not None
        slack = (self.milp.A @ relaxed.y > SLACK) & ~self._kept[self.rows]
        dropped = np.flatnonzero(slack).astype(np.int32)
        if len(dropped):
            self.highs.deleteRows(len(dropped), dropped)
            if self.cuts is not None:
                kept = np.flatnonzero(~slack[self.rows < 0])
                self.cuts = self.cuts if len(kept) == self.cuts.shape[0] else self.cuts[kept] if len(kept) else None
            self.rows = self.rows[~slack]
            self._assemble()
        return bool(len(dropped))

    def warm_start(self, relaxed: Relaxed) -> WarmStart:
        """For the children. The LP must be loaded again before it is used."""
        self.drop_slack_rows(relaxed)
        return WarmStart(
            self.pool, self.rows.astype(np.int32), self.cuts, self.origin, self.scale, self.highs.getBasis()
        )

    def point(self, y: NDArray) -> NDArray:
        return self.origin + self.scale * y[1 : len(self.origin) + 1]

    def solve(self, cutoff: float, clock: Clock, ranges: tuple[NDArray, NDArray] | None = None) -> Relaxed:
        """Stops early once the bound passes the cutoff. An LP that fails is tried again from nothing."""
        limit = (cutoff - self.offset) * self.cost
        for attempt in range(3):
            self.highs.setOptionValue("objective_bound", limit + 1e-9 * abs(limit) if attempt == 0 else math.inf)
            model = self.run(clock)
            relaxed = self._answer(model)
            if relaxed is not None and (model != Model.kObjectiveBound or relaxed.bound >= cutoff):
                return relaxed
            if model != Model.kObjectiveBound:
                self.highs.clearSolver()
        return Relaxed(-math.inf)

    def run(self, clock: Clock) -> Any:
        model = highs.run(self.highs, clock)
        iterations = self.highs.getInfoValue("simplex_iteration_count")[1]
        size = self.milp.A.nnz + 5 * len(self.rows)
        self.work += 250 + size / 30 + max(iterations, 0) * (5 + size / 200)
        return model

    def _answer(self, model: Any) -> Relaxed | None:
        ranges = self.col_lower, self.col_upper
        if model == Model.kInfeasible:
            _, found, ray = self.highs.getDualRay()
            return (
                Relaxed(math.inf)
                if found and safe_bound(self.milp, np.asarray(ray), ranges, ray=True).value > 0
                else None
            )
        if model in (Model.kUnbounded, Model.kUnboundedOrInfeasible):
            return Relaxed(-math.inf, unbounded=True)
        if model in (Model.kTimeLimit, Model.kInterrupt):
            return Relaxed(-math.inf)
        if model not in (Model.kOptimal, Model.kObjectiveBound):
            return None
        solution = self.highs.getSolution()
        duals = np.array(solution.row_dual)
        safe = safe_bound(self.milp, duals, ranges)
        y = np.array(solution.col_value) if model == Model.kOptimal else None
        bound = self.offset + safe.value / self.cost
        return Relaxed(bound, y, duals / self.cost, safe.reduced / self.cost)

"""The LP of one node: the rows of the pool that it needs, its own cuts, and a warm start."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import finite_reach
from rlt.algebra.ragged import owners, row_maxima
from rlt.algebra.rows import Rows
from rlt.relaxation.cuts import VIOLATED, normalised
from rlt.search.pool import Pool, mapped_variables
from rlt.search.reduced import Reduced
from rlt.search.warm_start import WarmStart
from rlt.solvers import highs
from rlt.solvers.clock import Clock
from rlt.solvers.highs import Model
from rlt.solvers.milp import Milp
from rlt.solvers.safe import safe_bound
from rlt.solvers.scaling import cost_scale

OPTIONS = {"presolve": "off", "solver": "simplex", "simplex_scale_strategy": 0}
DEVEX, STEEPEST_EDGE = 1, 2  # steepest edge is set up anew at each load, which pays only over many iterations
MANY_COLUMNS = 300  # from which even a warm start takes many
WHOLE_POOL = 150  # rows: a pool no larger than this is loaded whole
FEW_CONSTRAINTS = 30  # up to this many are never dropped
INTERRUPTIBLE = 20_000  # non-zeros: a larger LP can take long enough that Ctrl-C should stop it midway
SLACK = 1e-6  # a row with more room than this is dropped before the children inherit it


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
        self.constraints = int((pool.selection.multiplier[:, -1] == 0).sum())  # the first rows of the pool
        self._pool_rows, self._layout = (
            Rows.of(pool.rows),
            pool.unit.box.bounded.tobytes() + pool.unit.box.two_sided.tobytes(),
        )
        self._shifted_row, self._moves = owners(pool.shifted.indptr), np.where(pool.shifted.indices > 0, 1, 1e-4)
        count = pool.rows.shape[0] + 1  # one more entry, which a cut's -1 finds
        self._equality, self._error = np.zeros(count, bool), np.zeros(count)
        self._equality[: len(pool.source)] = problem.equality[pool.source]
        self._kept = self._equality.copy()  # rows that every node has
        self._kept[: pool.triangles if pool.triangles <= WHOLE_POOL else 0] = True
        self._kept[: self.constraints] |= self.constraints <= FEW_CONSTRAINTS
        self._lazy, self._watched = not self._kept[:-1].all(), False
        self._no_integers = np.zeros(len(pool.table), np.int32)

    @property
    def milp(self) -> Milp:
        return replace(self.model, A=self.matrix.csr())

    def load(self, lower: NDArray, upper: NDArray, warm: WarmStart | None) -> None:
        self._place(lower, upper)
        if warm is None or warm.layout != self._layout:
            warm, self.rows = None, np.flatnonzero(self._kept | (np.arange(len(self._kept)) < self.constraints))
            self._set(self._pool_rows.take(self.rows))
        else:
            self.rows = warm.rows
            self._set(self._inherited(warm))
        few_iterations = warm is not None and len(self.c) < MANY_COLUMNS
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX if few_iterations else STEEPEST_EDGE)
        highs.load(self.model, self.highs)
        if warm is not None:
            self.highs.setBasis(warm.highs_basis())
        self.work += 400 + self.matrix.nnz / 20 + self.pool.from_shifted.nnz / 500

    def _place(self, lower: NDArray, upper: NDArray) -> None:
        """Compute the objective and the pool's rows in the coordinates of this box."""
        pool, table, variables = self.pool, self.pool.table, slice(1, len(lower) + 1)
        self.origin, self.scale = _coordinates(self.mapped, lower, upper)
        data = (pool.from_origin @ table.values(self.origin)) * table.values(self.scale)[pool.shifted.indices]
        error = self.problem.error(
            np.where(self.mapped, abs(self.origin) + abs(self.scale), finite_reach(lower, upper))
        )
        # Each row is scaled to a largest coefficient of 1, unless that would magnify its constant or its error.
        self.weight = 1 / np.maximum(row_maxima(abs(data) * self._moves, pool.shifted.indptr), 1e3 * error + 1e-30)
        pool.rows.data[: pool.from_shifted.shape[0]] = pool.from_shifted @ (data * self.weight[self._shifted_row])
        self._error[: len(pool.source)] = (error * self.weight)[pool.source]
        objective = slice(0, pool.shifted.indptr[1])
        self.c = np.bincount(pool.shifted.indices[objective], data[objective], len(table)).astype(float)
        self.offset, self.c[0] = self.c[0] - error[0], 0.0
        self.cost = cost_scale(self.c)
        self.col_lower, self.col_upper = pool.ranges[0].copy(), pool.ranges[1].copy()
        np.copyto(self.col_lower[variables], lower, where=~self.mapped)
        np.copyto(self.col_upper[variables], upper, where=~self.mapped)

    def _inherited(self, warm: WarmStart) -> Rows:
        cuts, is_cut = warm.cuts, warm.rows < 0
        pooled = self._pool_rows.take(warm.rows[~is_cut])
        if cuts is None:
            return pooled
        if (warm.origin != self.origin).any() or (warm.scale != self.scale).any():
            unit = np.where(warm.scale == 0, 1.0, warm.scale)
            cuts = normalised(cuts.times(self.pool.shift.matrix((self.origin - warm.origin) / unit, self.scale / unit)))
        return Rows.stack([pooled, cuts]).take(np.where(is_cut, len(pooled) + is_cut.cumsum(), (~is_cut).cumsum()) - 1)

    def _set(self, matrix: Any) -> None:
        error, self.matrix = self._error[self.rows], matrix
        sides = -error, np.where(self._equality[self.rows], error, np.inf)
        self.model = Milp(matrix, *sides, self.c * self.cost, 0.0, self.col_lower, self.col_upper, self._no_integers)

    def add(self, rows: NDArray, cuts: list[Rows]) -> None:
        """Append rows of the pool, and then cuts."""
        new = Rows.stack([self._pool_rows.take(rows), *([normalised(Rows.stack(cuts))] if cuts else [])])
        count, self.rows = len(self.rows), np.concatenate([self.rows, rows, np.full(len(new) - len(rows), -1)])
        self._set(Rows.stack([self.matrix, new]))
        sides = self.model.row_lower[count:], self.model.row_upper[count:]
        self.highs.addRows(len(new), *sides, new.nnz, new.indptr[:-1], new.indices, new.data)

    def violated(self, y: NDArray, most: int) -> NDArray:
        """Rows of the pool: the worst of each group first."""
        if not self._lazy:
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

    def drop_slack_rows(self, y: NDArray) -> None:
        slack = (self.matrix.values(y) > SLACK) & ~self._kept[self.rows]
        if len(dropped := slack.nonzero()[0]):
            self.highs.deleteRows(len(dropped), dropped)
            self.rows = self.rows[~slack]
            self._set(self.matrix.take((~slack).nonzero()[0]))

    def warm_start(self, relaxed: Relaxed) -> WarmStart:
        """It drops the slack rows, so the duals of `relaxed` no longer line up with `rows`."""
        assert relaxed.y is not None
        self.drop_slack_rows(relaxed.y)
        is_cut = (self.rows < 0).nonzero()[0]
        cuts = self.matrix.take(is_cut) if len(is_cut) else None
        size = 1500 + 5 * len(self.rows) + len(self.c) + 16 * (len(self.origin) + (cuts.nnz if cuts else 0))
        return WarmStart(
            self._layout, self.rows.astype(np.int32), cuts, self.origin, self.scale, self.highs.getBasis(), size
        )

    def point(self, y: NDArray) -> NDArray:
        return self.origin + self.scale * y[1 : len(self.origin) + 1]

    def solve(self, cutoff: float, clock: Clock) -> Relaxed:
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

    def solution_within(self, reach: float, clock: Clock) -> NDArray | None:
        """Of an unbounded LP, with its open sides closed for the moment."""
        lower, upper, every = self.col_lower, self.col_upper, np.arange(len(self.c))
        near = np.maximum(lower, np.minimum(upper, 0) - reach), np.minimum(upper, np.maximum(lower, 0) + reach)
        self.highs.changeColsBounds(len(every), every, *near)
        self.highs.setOptionValue("objective_bound", math.inf)
        y = np.array(self.highs.getSolution().col_value) if self.run(clock) == Model.kOptimal else None
        self.highs.changeColsBounds(len(every), every, lower, upper)
        return y

    def run(self, clock: Clock) -> Any:
        if self.matrix.nnz > INTERRUPTIBLE and not self._watched:
            self._watched = True
            highs.watch(self.highs, clock)
        model = highs.run(self.highs, clock)
        iterations = self.highs.getInfoValue("simplex_iteration_count")[1]
        size = self.matrix.nnz + 5 * len(self.rows)
        self.work += 300 + size / 30 + max(iterations, 0) * (5 + size / 250)
        return model

    def _answer(self, model: Any) -> Relaxed | None:
        ranges = self.col_lower, self.col_upper
        if model == Model.kInfeasible:
            _, found, ray = self.highs.getDualRay()
            empty = found and safe_bound(self.model, np.asarray(ray), ranges, ray=True).value > 0
            return Relaxed(math.inf) if empty else None
        if model in (Model.kUnbounded, Model.kUnboundedOrInfeasible):
            return Relaxed(-math.inf, unbounded=True)
        if model not in (Model.kOptimal, Model.kObjectiveBound, Model.kTimeLimit, Model.kInterrupt):
            return None
        solution = self.highs.getSolution()
        duals = np.array(solution.row_dual) if solution.dual_valid else np.zeros(len(self.rows))
        safe = safe_bound(self.model, duals, ranges)
        y = np.array(solution.col_value) if model == Model.kOptimal else None
        return Relaxed(self.offset + safe.value / self.cost, y, duals / self.cost, safe.reduced / self.cost)


def _coordinates(mapped: NDArray, lower: NDArray, upper: NDArray) -> tuple[NDArray, NDArray]:
    """Origin and scale: t runs from 0 to 1, or from 0 outwards where the box has an open side."""
    width = np.where(mapped, upper - lower, 1.0)
    if np.isfinite(width).all():
        return np.where(mapped, lower, 0.0), width
    falling = np.isinf(lower) & np.isfinite(upper)
    end = np.where(falling, upper, lower)
    origin = np.where(mapped & np.isfinite(end), end, 0.0)
    return origin, np.where(np.isfinite(width), width, np.where(falling, -1, 1) * np.maximum(abs(origin), 1))

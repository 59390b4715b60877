"""The LP of one node: the rows of the pool that it needs, its own cuts, and a warm start."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials, terms
from rlt.algebra.ragged import entries, owners, row_maxima
from rlt.algebra.rounding import exactly
from rlt.algebra.rows import Rows
from rlt.algebra.terms import Terms
from rlt.model.milp import Milp
from rlt.relaxation.cuts import normalised
from rlt.relaxation.cuts.tuning import VIOLATED
from rlt.search.branching.warm_start import WarmStart
from rlt.search.nodes.frame import Frame
from rlt.search.nodes.pool import Pool
from rlt.search.nodes.tuning import CYCLING, FEW_CONSTRAINTS, IDLE_DUAL, INTERRUPTIBLE, MANY_COLUMNS, SLACK, WHOLE_POOL
from rlt.search.presolve.reduced import Reduced
from rlt.solvers.claim import Claim
from rlt.solvers.clock import Clock
from rlt.solvers.gate import claims
from rlt.solvers.gate.claims import Evidence, Fact
from rlt.solvers.gate.residue import Twin
from rlt.solvers.highs import DEVEX, STEEPEST_EDGE, Highs
from rlt.solvers.scaling import cost_scale

OPTIONS = {"presolve": "off", "solver": "simplex", "simplex_scale_strategy": 0}


class NodeLp:
    def __init__(self, problem: Reduced, pool: Pool) -> None:
        self.problem, self.pool, self.mapped = problem, pool, pool.mapped
        iterations = min(CYCLING * (pool.triangles + len(pool.table)) + 1000, 2**30)
        self.highs = Highs(**OPTIONS, simplex_iteration_limit=iterations)
        self.work = 0.0  # a deterministic measure of effort, in about microseconds
        self.constraints = int((pool.origins.selection.multiplier[:, -1] == 0).sum())  # the first rows of the pool
        self._pool_rows = Rows.of(pool.rows)
        self._layout = pool.unit.box.bounded.tobytes() + pool.unit.box.two_sided.tobytes()
        self._shifted_row, self._moves = owners(pool.shifted.indptr), np.where(pool.shifted.indices > 0, 1, 1e-4)
        count = pool.rows.shape[0] + 1  # one more entry, which a cut's -1 finds
        self._equality, self._error = np.zeros(count, bool), np.zeros(count)
        self._equality[: len(pool.source)] = problem.equality[pool.source]
        self._kept = self._equality.copy()  # rows that every node has
        self._kept[: pool.triangles if pool.triangles <= WHOLE_POOL else 0] = True
        self._kept[: self.constraints] |= self.constraints <= FEW_CONSTRAINTS
        self._lazy = not self._kept[:-1].all()
        self._no_integers = np.zeros(len(pool.table), np.int32)

    @property
    def milp(self) -> Milp:
        return replace(self.model, A=self.matrix.csr())

    def load(self, lower: NDArray, upper: NDArray, warm: WarmStart | None, stretched: bool = False) -> None:
        self._place(Frame(self.problem, self.pool, lower, upper, stretched))
        if warm is None or warm.layout != self._layout:
            warm, self.rows = None, np.flatnonzero(self._kept | (np.arange(len(self._kept)) < self.constraints))
            self._set(self._pool_rows.take(self.rows))
        else:
            self.rows = warm.rows
            self._set(self._inherited(warm))
        few_iterations = warm is not None and len(self.c) < MANY_COLUMNS
        self.highs.set(simplex_dual_edge_weight_strategy=DEVEX if few_iterations else STEEPEST_EDGE)
        self.highs.load(self.model, warm and warm.highs_basis())
        self.work += 400 + self.matrix.nnz / 20 + self.pool.from_shifted.nnz / 500

    def _place(self, frame: Frame) -> None:
        """Compute the objective and the pool's rows in the coordinates of this box."""
        pool, table, data, error = self.pool, self.pool.table, frame.data, frame.error
        self.frame, self.origin, self.scale = frame, frame.origin, frame.scale
        # Each row is scaled to a largest coefficient of 1, unless that would magnify its constant or its error.
        self.weight = 1 / np.maximum(row_maxima(abs(data) * self._moves, pool.shifted.indptr), 1e3 * error + 1e-30)
        pool.rows.data[: pool.from_shifted.shape[0]] = pool.from_shifted @ (data * self.weight[self._shifted_row])
        self._error[: len(pool.source)] = (error * self.weight)[pool.source]
        objective = slice(0, pool.shifted.indptr[1])
        self.c = np.bincount(pool.shifted.indices[objective], data[objective], len(table)).astype(float)
        self.offset, self.c[0] = self.c[0] - error[0], 0.0
        self.cost = cost_scale(self.c)
        self.col_lower, self.col_upper = frame.lower, frame.upper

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
        self.highs.add_rows(new, *sides)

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
            self.highs.delete_rows(dropped)
            self.rows = self.rows[~slack]
            self._set(self.matrix.take((~slack).nonzero()[0]))

    def warm_start(self, fact: Fact) -> WarmStart:
        """It drops the slack rows, so the duals of `fact` no longer line up with `rows`."""
        assert fact.y is not None
        self.drop_slack_rows(fact.y)
        is_cut = (self.rows < 0).nonzero()[0]
        cuts = self.matrix.take(is_cut) if len(is_cut) else None
        size = 1500 + 5 * len(self.rows) + len(self.c) + 16 * (len(self.origin) + (cuts.nnz if cuts else 0))
        return WarmStart(
            self._layout, self.rows.astype(np.int32), cuts, self.origin, self.scale, self.highs.basis, size
        )

    def point(self, y: NDArray) -> NDArray:
        return self.origin + self.scale * y[1 : len(self.origin) + 1]

    def errors(self, fact: Fact) -> NDArray:
        """(variables,) how much of the bound's weakness each accounts for: its monomials' errors, weighted by duals."""
        assert fact.y is not None and fact.duals is not None
        table, matrix, count = self.pool.table, self.matrix, len(self.origin)
        error = abs(fact.y - table.values(fact.y[1 : count + 1]))
        rows = np.flatnonzero((self.rows >= 0) & (self.rows < len(self.pool.source)))
        duals = abs(fact.duals[rows])
        duals += (self.rows[rows] < self.constraints) * IDLE_DUAL * max(duals.max(initial=0), abs(self.c).max(), 1e-9)
        owner, entry = entries(matrix.indptr, rows)
        weight = abs(self.c) + np.bincount(matrix.indices[entry], duals[owner] * abs(matrix.data[entry]), len(table))
        share = np.repeat(weight * error, table.monomials.shape[1])
        errors, curves = np.bincount(table.monomials.ravel(), share, count + 1)[1:], self.problem.curves
        if len(curves):
            weight = np.bincount(table.monomials.ravel(), np.repeat(weight, table.monomials.shape[1]), count + 1)[1:]
            point, scale = self.point(fact.y), np.maximum(abs(self.scale[curves.result]), 1e-300)
            off = np.fmin(abs(curves.at(point[curves.base]) - point[curves.result]) / scale, 1)
            errors += np.bincount(curves.base, weight[curves.result] * off, count)
        return errors

    def solve(self, cutoff: float, clock: Clock) -> Fact:
        """In the units of the objective. It stops once the bound passes the cutoff, and tries a failure again."""
        limit = (cutoff - self.offset) * self.cost
        evidence = Evidence((self.col_lower, self.col_upper), self._sizes, self._twin)
        for attempt in range(3):
            self.highs.set(objective_bound=limit + 1e-9 * abs(limit) if attempt == 0 else math.inf)
            fact = claims.judge(self.run(clock), self.model, evidence, clock, limit)
            if fact.y is not None or fact.bound >= limit or fact.endless or clock.expired:
                break
            if attempt or fact.bound == -math.inf:
                self.highs.forget()
        reduced, duals = (None if part is None else part / self.cost for part in (fact.reduced, fact.duals))
        bound = self.offset + fact.bound / self.cost if math.isfinite(fact.bound) else fact.bound
        bound = -math.inf if math.isnan(bound) else bound
        return Fact(fact.status, bound, reduced=reduced, y=fact.y, duals=duals, endless=fact.endless)

    def with_integers(self) -> Milp:
        """And with every constraint and product of bounds, which its solutions would otherwise be free to miss."""
        integrality = np.zeros(len(self.c), np.int32)
        integrality[1 : len(self.mapped) + 1] = self.problem.integer & ~self.mapped & (self.scale == 1)
        more = self.missing_rows()
        more = more[(more < self.constraints) | (more >= len(self.pool.source))]
        model, matrix = self.model, Rows.stack([self.matrix, self._pool_rows.take(more)])
        sides = np.r_[model.row_lower, -self._error[more]], np.r_[model.row_upper, np.full(len(more), np.inf)]
        return Milp(matrix, *sides, model.c, 0.0, model.col_lower.copy(), model.col_upper.copy(), integrality)

    def run(self, clock: Clock) -> Claim:
        if self.matrix.nnz > INTERRUPTIBLE:
            self.highs.watch(clock)
        claim, size = self.highs.solve(clock), self.matrix.nnz + 5 * len(self.rows)
        self.work += 300 + size / 30 + self.highs.iterations * (5 + size / 250)
        return claim

    def evidence(self, c: NDArray) -> Evidence:
        """For other, exact costs."""
        return Evidence((self.col_lower, self.col_upper), lambda: (abs(c), self._sizes()[1]))

    def _sizes(self) -> tuple[NDArray, NDArray]:
        """Of the costs and the entries. Only a shift of a variable that multiplies an open one makes them cancel."""
        pool, cuts = self.pool, self.rows[owners(self.matrix.indptr)] < 0
        if np.isfinite(self.frame.box[1] - self.frame.box[0])[self.problem.nonlinear].all():
            return abs(self.model.c), abs(self.matrix.data)
        shifted, objective = self.frame.sizes(), slice(0, pool.shifted.indptr[1])
        rows = replace(self._pool_rows, data=abs(self._pool_rows.data))
        rows.data[: pool.from_shifted.shape[0]] = abs(pool.from_shifted) @ (shifted * self.weight[self._shifted_row])
        sizes = np.ones(len(cuts))  # a cut's largest coefficient
        sizes[~cuts] = rows.take(self.rows[self.rows >= 0]).data
        return np.bincount(pool.shifted.indices[objective], shifted[objective], len(self.c)) * self.cost, sizes

    def _twin(self) -> Twin:
        pool, frame = self.pool, self.frame
        self.work += 3000 + 30 * self.matrix.nnz

        def weighted(row: int) -> Terms:
            return terms.scale(frame.exact_row(row), exactly(self.weight[row]))

        def row(place: int) -> tuple[Terms, bool] | None:
            return None if self.rows[place] < 0 else pool.origins.exactly(int(self.rows[place]), weighted)

        def column(entry: int) -> Terms:
            return {monomials.to_tuples(pool.table.monomials[[entry]])[0]: 1}

        objective = terms.add([frame.exact_row(0), {(): -exactly(self.offset)}])
        return Twin(terms.scale(objective, exactly(self.cost)), row, column, lambda _: frame.exact_box())

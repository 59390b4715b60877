"""The LP of an extended form. Its tangents hold everywhere, so it stays loaded and only its bounds change."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval, meet
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import owners, row_maxima
from rlt.algebra.rows import Rows
from rlt.model.milp import Milp
from rlt.model.propagation import Propagator
from rlt.relaxation.cuts import curves
from rlt.relaxation.extended.form import ExtendedForm
from rlt.search.convex.tuning import (
    FIRST_REACH,
    FIRST_TANGENTS,
    HEAVIEST,
    IDLE_SOLVES,
    STEEPEST,
    TRIED_ITERATIONS,
    VIOLATED,
)
from rlt.search.nodes.node_lp import OPTIONS
from rlt.search.nodes.tuning import CYCLING, INTERRUPTIBLE
from rlt.search.presolve import level_sets
from rlt.search.presolve.reduced import Reduced
from rlt.solvers.clock import Clock
from rlt.solvers.gate import claims
from rlt.solvers.gate.claims import Evidence, Fact
from rlt.solvers.highs import DEVEX, Highs
from rlt.solvers.scaling import cost_scale, into_range
from rlt.solvers.tuning import ROW_RANGE


class OuterLp:
    """Column 0 is the constant 1, and the program's variables follow it."""

    def __init__(self, problem: Reduced, form: ExtendedForm) -> None:
        self.problem, self.form, self.count = problem, form, len(form.box[0]) + 1
        self.integers, self.work = np.flatnonzero(problem.integer) + 1, 0.0
        error = np.where(form.source > 0, problem.errors()[1][form.source], 0)
        rows, more = Polynomials.stack([form.rows, form.definitions]), np.zeros(len(form.definitions), bool)
        integer = np.r_[problem.integer, np.zeros(self.count - 1 - len(problem.integer), bool)]
        self._propagator = Propagator(rows, np.r_[form.equality, more], integer, np.r_[error, more], problem.curves)
        self._is_whole = (
            np.r_[False, integer][form.cones[:, 0]] & np.r_[True, integer & (form.box[1] <= 1)][form.cones[:, 2]]
        )
        matrix = form.rows.matrix[:, : self.count]
        self.c = matrix[[0]].toarray()[0]
        self.cost, self.level = cost_scale(self.c[1:]), math.inf
        self._weights = np.clip(abs(matrix).max(axis=0).toarray().ravel()[form.cones[:, 1]], 1, HEAVIEST)
        base = Rows.of(matrix[1:])
        weight = into_range(row_maxima(abs(base.data) * (base.indices > 0), base.indptr), ROW_RANGE)
        self._base = replace(base, data=base.data * weight[owners(base.indptr)])
        self._sides = -error[1:] * weight, np.where(form.equality, error, np.inf)[1:] * weight
        self.ranges = np.r_[1.0, form.box[0]], np.r_[1.0, form.box[1]]  # of the points up to the level
        self._iterations = min(CYCLING * (self.count + len(self._base)) + 1000, 2**30)
        self.highs = Highs(**OPTIONS, simplex_dual_edge_weight_strategy=DEVEX, simplex_iteration_limit=self._iterations)
        self.cap(math.inf)
        self._uncapped, self._first = (self.level, self.ranges), self._first_tangents()
        self.restart()

    def restart(self) -> None:
        """Without what earlier nodes have added."""
        (self.level, self.ranges), self.work = self._uncapped, 0.0
        self._box = self.ranges[0].copy(), self.ranges[1].copy()
        self._set(Rows.stack([self._base, *self._first]))
        self._idle = np.zeros(len(self.model.A) - len(self._base), int)
        self.highs.load(self.model)

    def cap(self, level: float) -> None:
        """Leave out the points whose objective is above the level, which gives most columns a range."""
        lower, upper, count = self.form.box[0].copy(), self.form.box[1].copy(), len(self.problem.names)
        lower[:count], upper[:count] = level_sets.by_objective(self.problem, (lower[:count], upper[:count]), level)
        box = self._propagator.tighten(lower, upper, level, rounds=20) or (lower, upper)
        self.level, self.ranges = level, (np.r_[1.0, box[0]], np.r_[1.0, box[1]])
        self.work += 2000 + len(self._propagator.row) / 2

    def place(self, lower: NDArray, upper: NDArray) -> bool:
        """Take the integers' bounds from a box. False if they leave no point up to the level."""
        low, high, columns = self.ranges[0].copy(), self.ranges[1].copy(), self.integers
        low[columns], high[columns] = meet((low[columns], high[columns]), (lower[columns - 1], upper[columns - 1]))
        if (low > high).any():
            return False
        changed = np.flatnonzero((low != self._box[0]) | (high != self._box[1]))
        self._box[0][:], self._box[1][:] = low, high
        self.highs.set_bounds(changed, low[changed], high[changed])
        return True

    @property
    def box(self) -> Interval:
        return self._box

    def solve(self, cutoff: float, clock: Clock) -> Fact:
        """In the units of the objective."""
        limit = min(cutoff, self.level)
        for attempt in range(2):
            self.highs.set(objective_bound=(limit + 1e-7 * abs(limit)) * self.cost if attempt == 0 else math.inf)
            fact = self._solved(limit, clock)
            if fact.y is not None or fact.bound >= limit or fact.endless or clock.expired:
                break
            if fact.bound == -math.inf:
                self.highs.forget()
        if fact.duals is not None and len(fact.duals) == len(self.model.A):
            self._idle = (self._idle + 1) * (fact.duals[len(self._base) :] == 0)
        return fact

    def tried(self, boxes: list[Interval], cutoff: float, clock: Clock) -> list[float]:
        """A bound on each box, from a few iterations that start where the last solve ended."""
        basis, bounds = self.highs.basis, []
        self.highs.set(simplex_iteration_limit=TRIED_ITERATIONS, objective_bound=math.inf)
        for box in boxes:
            bounds.append(self._solved(min(cutoff, self.level), clock).bound if self.place(*box) else self.level)
            self.highs.basis = basis
        self.highs.set(simplex_iteration_limit=self._iterations)
        return bounds

    def cut(self, y: NDArray) -> bool:
        """Add the tangents that y violates, if there are any."""
        u, t, v = y[self.form.cones.T]
        # Of the planes that touch the cone, the one that is furthest from the point.
        slope = np.clip(2 * u / np.maximum(np.hypot(2 * u, t - v) - (t - v), 1e-300), -STEEPEST, STEEPEST)
        cuts = [self._tangents(np.where(v > VIOLATED, u / np.maximum(v, VIOLATED), slope), y)]
        if len(self.problem.curves):
            box, count = (self.problem.lower, self.problem.upper), len(self.problem.names)
            cuts += curves.separate(self.problem.curves, box, np.zeros(count), np.ones(count), y)
        self.work += 60
        if not len(new := Rows.stack(cuts)):
            return False
        kept = self.model.A
        if (idle := self._idle > IDLE_SOLVES).sum() > max(len(kept) // 8, 10):
            idle &= kept.values(y)[len(self._base) :] > VIOLATED
            self.highs.delete_rows(np.flatnonzero(idle) + len(self._base))
            kept, self._idle = (
                kept.take(np.r_[: len(self._base), np.flatnonzero(~idle) + len(self._base)]),
                self._idle[~idle],
            )
        self.highs.add_rows(new, np.zeros(len(new)), np.full(len(new), np.inf))
        self._idle = np.concatenate([self._idle, np.zeros(len(new), int)])
        self._set(Rows.stack([kept, new]))
        return True

    def with_integers(self) -> Milp:
        """Over the whole program."""
        integrality = np.zeros(self.count, np.int32)
        integrality[self.integers] = 1
        return replace(self.model.within(self.ranges), integrality=integrality)

    def _solved(self, limit: float, clock: Clock) -> Fact:
        size = self.model.A.nnz + 5 * (len(self.model.A) + self.count)
        if size > INTERRUPTIBLE:
            self.highs.watch(clock)
        fact = claims.judge(self.highs.solve(clock), self.model, Evidence(self._box), clock, limit * self.cost)
        self.work += 200 + size / 40 + self.highs.iterations * (4 + size / 800)
        reduced = None if fact.reduced is None else fact.reduced / self.cost
        return replace(fact, bound=min(fact.bound / self.cost, self.level), reduced=reduced)

    def _set(self, matrix: Rows) -> None:
        cuts = len(matrix) - len(self._base)
        sides = (
            np.concatenate([self._sides[0], np.zeros(cuts)]),
            np.concatenate([self._sides[1], np.full(cuts, np.inf)]),
        )
        self.model = Milp(matrix, *sides, self.c * self.cost, 0.0, *self._box, np.zeros(self.count, np.int32))

    def _tangents(self, slope: NDArray, y: NDArray | None = None) -> Rows:
        """t - (a + b)·u + a·b·v ≥ 0, with a = b; or, for an integer u, the whole numbers around the slope."""
        cones, a = self.form.cones, np.where(self._is_whole, np.floor(slope), slope)
        b = a + self._is_whole
        data = np.column_stack([-a - b, np.ones(len(a)), a * b])
        largest = np.maximum(abs(a + b), abs(a * b) * (cones[:, 2] > 0))  # but for the constant
        data *= (self._weights / np.maximum(largest * self._weights / HEAVIEST, 1))[:, None]
        kept = np.arange(len(a)) if y is None else np.flatnonzero((data * y[cones]).sum(axis=1) < -VIOLATED)
        return Rows.collect(
            np.arange(len(kept)).repeat(3), cones[kept].ravel(), data[kept].ravel(), (len(kept), self.count)
        )

    def _first_tangents(self) -> list[Rows]:
        low, high = (side[self.form.cones[:, 0]] for side in self.ranges)
        nearest, is_square = np.clip(0.0, low, high), self.ranges[1][self.form.cones[:, 2]] == 1
        low, high = np.maximum(low, nearest - FIRST_REACH), np.minimum(high, nearest + FIRST_REACH)
        low, high = np.where(is_square, low, -1.0 * (low < 0)), np.where(is_square, high, 1.0 * (high > 0))
        shares = np.linspace(0, 1, FIRST_TANGENTS + 2)[1:-1]
        return [self._tangents(low + share * (high - low)) for share in shares]

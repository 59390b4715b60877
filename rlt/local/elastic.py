"""The point with the least weighted sum of violations, by linear programs. A sum leaves few, which can be read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rows import Rows
from rlt.local.derivatives import Derivative, closed
from rlt.local.tuning import ELASTIC_STEPS, FIRST_RADIUS, LEAST_RADIUS, SATISFIED, STEP_PRICE
from rlt.model.milp import Milp
from rlt.model.statement import Statement
from rlt.solvers.clock import Clock
from rlt.solvers.highs import DUAL, PRIMAL, Highs


@dataclass(frozen=True, eq=False)
class Reading:
    point: NDArray
    monomials: NDArray
    polynomials: NDArray  # the constraints, and then each cone's radius and parts
    values: NDArray  # (rows,) the constraints, and then each cone's norm less its radius
    missed: NDArray  # (rows,) above the upper side, or negative below the lower one
    violation: float

    @cached_property
    def feasible(self) -> bool:
        return bool(abs(self.missed).max(initial=0) <= SATISFIED)


class Elastic:
    """The LP's columns are each moving variable's rise and fall, then each row's shortage and excess.

    While the same variables move, every LP has the same shape, and starts from the basis of the one before.
    """

    def __init__(self, statement: Statement, weights: dict[str, float]) -> None:
        rows, cones = [row for row in statement.constraints if not row.implied], statement.cones
        self.names = [row.name for row in rows] + [cone.name for cone in cones]
        self.weights = np.array([weights.get(name, 1.0) for name in self.names], float)
        self.sides = np.array([*(row.box for row in rows), *[(-np.inf, 0)] * len(cones)], float).reshape(-1, 2).T
        self.box = np.array([variable.box for variable in statement.variables], float).reshape(-1, 2).T
        parts = [part for cone in cones for part in (cone.radius, *cone.parts)]
        self.rows = closed(Polynomials.from_terms([row.terms for row in rows] + parts, len(statement.variables)))
        self.first = Derivative(self.rows.matrix, self.rows.table)
        self.owner = np.repeat(np.arange(len(self.names)), [1] * len(rows) + [len(cone.parts) + 1 for cone in cones])
        self.is_part = np.diff(self.owner, prepend=-1) == 0
        self.sign = np.where(self.is_part, 0.0, np.where(self.owner < len(rows), 1.0, -1.0))
        self.prices = np.zeros(len(self.names))  # how the last LP's violation changes as a row's sides rise
        self._highs, self._moving = Highs(simplex_dual_edge_weight_strategy=1), np.full(1, -1)  # Devex: few pivots

    def nearest(self, start: NDArray, moving: NDArray, precision: float, clock: Clock) -> Reading:
        """A local minimum, by steps in a trust region; the minimum, if the rows are linear in what moves."""
        if not np.array_equal(moving, self._moving):
            self._lay_out(moving)
        reading, radius = self._read(start), FIRST_RADIUS
        if self._linear:
            return self._moved(reading, np.inf, 0.0)
        size = np.maximum(abs(start[moving]), 1)
        for _ in range(ELASTIC_STEPS):
            step = None if reading.feasible or radius < LEAST_RADIUS else self._step(reading, radius * size, STEP_PRICE)
            if step is None or clock.expired:
                break
            if not (promise := reading.violation - step[1]) > precision * reading.violation:
                break
            trial = self._read(step[0])
            if reading.violation - trial.violation < promise / 2:  # take back what the rows' curvature added
                trial = self._moved(trial, radius * size / 10, STEP_PRICE)
            kept = (reading.violation - trial.violation) / promise
            length = (abs(step[0] - reading.point)[moving] / size).max()
            reading = trial if kept > 0 else reading
            radius = min(2 * radius, max(FIRST_RADIUS, 2 * length * (kept > 0.95))) if kept > 0.5 else length / 3
        return reading

    def _read(self, point: NDArray) -> Reading:
        monomials, count = self.rows.table.values(point), len(self.names)
        polynomials = self.rows.matrix @ monomials
        values = np.bincount(self.owner, self.sign * polynomials, count)
        values = values + np.sqrt(np.bincount(self.owner, (self.is_part * polynomials) ** 2, count))
        missed = values - np.clip(values, *self.sides)
        return Reading(point, monomials, polynomials, values, missed, float(self.weights @ abs(missed)))

    def _lay_out(self, moving: NDArray) -> None:
        size, height, column = len(moving), len(self.names), np.full(len(self.box[0]), -1)
        column[moving] = np.arange(size)
        used = np.flatnonzero(column[self.first.variable] >= 0)
        self._moving, self._basis, self._slopes, self._of = moving, None, self.first.matrix[used], self.first.row[used]
        keys = self.owner[self._of] * size + column[self.first.variable[used]]
        places, self._entry = np.unique(keys, return_inverse=True)
        (row, column), every = np.divmod(places, max(size, 1)), np.arange(height)
        column = np.r_[column, column + size, every + 2 * size, every + 2 * size + height]
        row = np.r_[row, row, every, every]
        self._order = np.argsort(row, kind="stable")
        starts = np.searchsorted(row[self._order], np.arange(height + 1))
        self._pattern = starts.astype(np.int32), column[self._order].astype(np.int32)
        powers = np.isin(self.rows.monomials(), moving + 1).sum(axis=1)
        self._linear = powers.max(initial=0) < 2 and not self.is_part.any()

    def _step(self, reading: Reading, radius: NDArray | float, price: float) -> tuple[NDArray, float] | None:
        """The best point within the radius at `price` a unit, and the violation that the linearisation expects."""
        size, ones, x = len(self._moving), np.ones(len(self.names)), reading.point[self._moving]
        norms = (reading.values - np.bincount(self.owner, self.sign * reading.polynomials, len(ones)))[self.owner]
        factors = self.sign + self.is_part * reading.polynomials / np.maximum(norms, 1e-12)
        slopes = np.bincount(self._entry, (self._slopes @ reading.monomials) * factors[self._of])
        cost = np.concatenate([np.full(2 * size, price), self.weights, self.weights])
        data = np.concatenate([slopes, -slopes, ones, -ones])[self._order]
        matrix = Rows(*self._pattern, data, (len(ones), len(cost)))
        rooms = (np.minimum(room, radius) for room in (self.box[1][self._moving] - x, x - self.box[0][self._moving]))
        most, (lower, upper) = np.concatenate([*rooms, np.inf * ones, np.inf * ones]), self.sides - reading.values
        lp = Milp(matrix, lower, upper, cost, 0.0, np.zeros(len(cost)), most, np.zeros(len(cost), np.int32))
        for basis in (self._basis, None):
            # Most columns of a linear one cost nothing, and the dual simplex would wander among them.
            self._highs.set(simplex_strategy=PRIMAL if self._linear and basis is not None else DUAL)
            if (claim := self._highs.load(lp, basis).solve(Clock())).y is not None and claim.duals is not None:
                self._basis, self.prices, point = self._highs.basis, claim.duals, reading.point.copy()
                point[self._moving] = np.clip(x + claim.y[:size] - claim.y[size : 2 * size], *self.box[:, self._moving])
                return point, float(cost[2 * size :] @ claim.y[2 * size :])
        return None

    def _moved(self, reading: Reading, radius: NDArray | float, price: float) -> Reading:
        trial = reading if (step := self._step(reading, radius, price)) is None else self._read(step[0])
        return trial if trial.violation < reading.violation else reading

"""Strengthening a relaxation by rounds of cuts."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack

from rlt.algebra.intervals import Interval, least_terms
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import owners, row_maxima
from rlt.algebra.rounding import ROUNDING
from rlt.algebra.rows import Rows
from rlt.relaxation.coordinates import Coordinates
from rlt.relaxation.cuts import curves, normalised
from rlt.relaxation.cuts.conic import Conic, conditions, with_products
from rlt.relaxation.cuts.growing_box import until_bounded
from rlt.relaxation.cuts.squares import Squares
from rlt.relaxation.cuts.tangents import Tangents, convex_forms
from rlt.relaxation.cuts.triangles import triangle_rows
from rlt.relaxation.cuts.tuning import VIOLATED
from rlt.relaxation.solving import Conditioned
from rlt.relaxation.tuning import CYCLING, IDLE_ROUNDS, IN_SPAN, MOST_EFFORT, MOST_ROUNDS, STALL, STALL_ROUNDS
from rlt.solvers.clock import Clock
from rlt.solvers.gate import claims
from rlt.solvers.gate.tuning import EVEN
from rlt.solvers.highs import Highs


@dataclass(frozen=True, eq=False)
class Cuts:
    """Rows over the table of a conditioned relaxation, each ≥ 0."""

    rows: Polynomials
    names: list[str]

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(Polynomials.stack([self.rows, other.rows]), self.names + other.names)


class Separator:
    """Finds cuts that the relaxation's columns can express."""

    def __init__(self, relaxation: Conditioned) -> None:
        lifting, problem = relaxation.lifting, relaxation.lifting.problem
        self.ranges = relaxation.evidence().ranges if relaxation.milp.integrality.any() else None
        self.relaxation = relaxation
        self.table, self.columns = lifting.columns.table, lifting.columns.matrix
        constant = csr_array(([1.0], [0], [0, 1]), (1, len(self.table)))
        self.span = vstack([constant, self.columns], format="csr")  # (1 + columns, entries)
        self.inverse = self.span.multiply(1 / self.span.power(2).sum(axis=1)[:, None]).T.tocsr()
        found = with_products(conditions(relaxation.problem), relaxation.problem, self.table)
        found = replace(found, rows=relaxation.coordinates.forward(found.rows)).within(self.table)
        found = found.where(self.spanned(found.rows.over(self.table)))
        self.conic = Conic(found, self.table)
        self.squares = Squares(self.table, problem.binary)
        merged = lifting.columns[lifting.columns.lengths() > 1]
        self.tangents = Tangents([*convex_forms(problem.rows), *convex_forms(merged, whole=True)], self.table)
        boxed = problem.box.two_sided[1:] & (problem.lower < problem.upper)
        unit = Coordinates(np.where(boxed, problem.lower, 0), np.where(boxed, problem.upper - problem.lower, 1))
        triangles = Polynomials(self.table, triangle_rows(self.table, np.r_[False, boxed]))
        self.triangles = normalised(Rows.of(unit.backward(Polynomials.stack([triangles])).over(self.table)))

    def spanned(self, rows: csr_array) -> NDArray:
        """Whether each row has merged monomials only in their fixed ratios."""
        return abs(rows - rows @ self.inverse @ self.span).sum(axis=1) <= IN_SPAN * abs(rows).sum(axis=1)

    def cuts(self, columns: NDArray, conic_only: bool = False) -> tuple[csr_array, list[str]]:
        """Rows over the constant and the columns."""
        found = list(self._found(self.inverse @ np.r_[1.0, columns], conic_only))
        rows = vstack([self.span[:0], *(rows.csr() for rows, _ in found)], format="csr")
        names = [name for _, batch in found for name in batch]
        kept = np.flatnonzero(self.spanned(rows))
        rows = normalised(Rows.of(rows[kept] @ self.inverse)).csr()
        if self.ranges is not None:
            rows = _evened(rows, self.ranges)
            violated = np.flatnonzero(rows @ np.r_[1.0, columns] < -VIOLATED / 10)
            rows, kept = rows[violated], kept[violated]
        return rows, [names[k] for k in kept]

    def _found(self, y: NDArray, conic_only: bool) -> Iterator[tuple[Rows, list[str]]]:
        for rows, condition in self.conic.separate(y):
            yield rows, [self.conic.names[k] for k in condition]
        if len((problem := self.relaxation.problem).curves):
            box, moved = (problem.lower, problem.upper), self.relaxation.coordinates
            lines = curves.separate(problem.curves, box, moved.origin, moved.scale, y)
            yield from ((rows, ["tangent"] * rows.shape[0]) for rows in lines)
        if conic_only:
            return
        slack = self.triangles.values(y)
        violated = np.flatnonzero(slack < -VIOLATED)
        worst = violated[np.argsort(slack[violated], kind="stable")[: len(y)]]
        yield self.triangles.take(worst), ["triangle inequality"] * len(worst)
        yield from ((rows, ["tangent"] * rows.shape[0]) for rows in self.tangents.separate(y))
        if len(worst) < len(y) / 10:  # squares are dense, so they wait until the sparse cuts have done their part
            yield from ((rows, ["square"] * rows.shape[0]) for rows in self.squares.separate(y))


class CuttingPlanes:
    """The continuous relaxation in a solver, and the cuts that have been added to it."""

    def __init__(self, relaxation: Conditioned, separator: Separator, clock: Clock) -> None:
        self.relaxation, self.separator = relaxation, separator
        self.scaling = relaxation.scaling
        self.milp = replace(self.scaling.apply(relaxation.milp), integrality=0 * relaxation.milp.integrality)
        limit = CYCLING * sum(self.milp.A.shape) + 1000
        self.highs = Highs(solver="simplex", simplex_iteration_limit=limit).load(self.milp)
        self.highs.watch(clock)
        self.rows, self.names, self.idle = separator.span[:0] @ separator.inverse, list[str](), np.zeros(0, int)

    def found(self) -> Cuts:
        return Cuts(Polynomials(self.separator.table, self.rows @ self.separator.span), self.names)

    def add(self, rows: csr_array, names: list[str]) -> None:
        self.rows, self.names = vstack([self.rows, rows], format="csr"), self.names + names
        self.idle = np.r_[self.idle, np.zeros(len(names), int)]
        body = rows[:, 1:].multiply(1 / self.scaling.columns).tocsr()
        sides = -rows[:, [0]].toarray()[:, 0], np.full(len(names), np.inf)
        self.highs.add_rows(body, *sides)

    def converge(self, clock: Clock, fixed: NDArray | None = None, rounds: int = MOST_ROUNDS) -> float:
        """The last value that the solver claims. With the integers `fixed` as in a solution, only cones are cut."""
        lower, upper, first = self.milp.col_lower, self.milp.col_upper, len(self.names)
        if fixed is not None:
            whole, integer = np.round(fixed * self.scaling.columns), self.relaxation.milp.integrality > 0
            lower, upper = np.where(integer, whole, lower), np.where(integer, whole, upper)
        values, effort = [], 0.0
        self.highs.set_bounds(np.arange(len(lower)), lower, upper)
        for _ in range(rounds):
            fact = until_bounded(
                self.highs, (lower, upper), lambda: claims.hint(self.highs.solve(clock)), self._cut, rounds, clock
            )
            if fact.y is None or clock.expired:
                if not fact.empty:
                    self.highs.forget()
                break
            y = fact.y / self.scaling.columns
            values.append(self.relaxation.milp.c @ y)
            effort += self.highs.iterations * (self.milp.A.nnz + self.rows.nnz)
            self.idle = np.where(self.rows @ np.r_[1.0, y] > VIOLATED, self.idle + 1, 0)
            rows, names = self.separator.cuts(y, conic_only=fixed is not None)
            if not names or effort > MOST_EFFORT or (fixed is None and _stalled(values)):
                self._drop(self.idle > 0, first)
                break
            self._drop(self.idle >= IDLE_ROUNDS, first)
            self.add(rows, names)
        return values[-1] + self.relaxation.milp.offset if values else -np.inf

    def _cut(self, y: NDArray) -> bool:
        rows, names = self.separator.cuts(y / self.scaling.columns)
        self.add(rows, names)
        return bool(names)

    def _drop(self, dropped: NDArray, first: int) -> None:
        dropped[:first] = False
        gone, kept = np.flatnonzero(dropped), np.flatnonzero(~dropped)
        self.highs.delete_rows((gone + self.milp.A.shape[0]).astype(np.int32))
        self.rows, self.names, self.idle = self.rows[kept], [self.names[k] for k in kept], self.idle[kept]


def _evened(cuts: csr_array, ranges: Interval) -> csr_array:
    """For a MILP solver: with each small term at its greatest value, in the constant."""
    row, moving = owners(cuts.indptr), cuts.indices > 0
    most = -least_terms(-cuts.data, (ranges[0][cuts.indices - 1], ranges[1][cuts.indices - 1]))
    small = moving & (EVEN * abs(cuts.data) < row_maxima(abs(cuts.data) * moving, cuts.indptr)[row]) & np.isfinite(most)
    data = np.where(small, most + ROUNDING * abs(most), cuts.data)
    return csr_array((data, (row, cuts.indices * ~small)), cuts.shape)


def _stalled(values: list[float]) -> bool:
    if len(values) <= STALL_ROUNDS:
        return False
    start = max(values[0], values[-1] - max(abs(values[-1]), 1.0))
    has_moved = values[-1] > values[0] or len(values) > 4 * STALL_ROUNDS
    return has_moved and values[-1] - values[-1 - STALL_ROUNDS] <= STALL * (values[-1] - start)

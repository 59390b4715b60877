"""Bounding a box: solve its LP, add the rows and cuts that it violates, and stop when they no longer pay."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import finite_reach
from rlt.algebra.rows import Rows
from rlt.relaxation.cuts import curves, powers
from rlt.relaxation.cuts.conic import Conditions, Conic, conditions
from rlt.relaxation.cuts.growing_box import until_bounded
from rlt.relaxation.cuts.squares import Squares
from rlt.relaxation.cuts.tangents import Tangents, convex_forms
from rlt.search.branching.warm_start import WarmStart
from rlt.search.nodes.node_lp import NodeLp
from rlt.search.nodes.patience import Patience
from rlt.search.nodes.pool import build_pool, is_uneven, mapped_variables
from rlt.search.nodes.tuning import CROWDED, MOST_LAYOUTS, PATIENCE, UNBOUNDED_ROUNDS
from rlt.search.presolve.reduced import Reduced
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate.claims import Fact


class Layout:
    """An LP and the separators for its columns."""

    def __init__(self, lp: NodeLp, forms: list[tuple[NDArray, NDArray]], cones: Conditions | None) -> None:
        self.lp, table = lp, lp.pool.table
        self.squares, self.tangents = Squares(table, lp.problem.binary), Tangents(forms, table)
        found = cones and cones.within(table)
        self.conic = Conic(found, table) if found and found.kinds else None

    def cuts(self, y: NDArray, dense: bool = True) -> list[Rows]:
        lp = self.lp
        cuts = list(self.tangents.separate(y, np.concatenate([[1.0], lp.scale])))
        if len(lp.problem.curves):
            cuts += curves.separate(lp.problem.curves, lp.frame.box, lp.origin, lp.scale, y)
        if self.conic is not None:
            shifted = self.conic.matrix.times(lp.pool.shift.matrix(lp.origin, lp.scale))
            cuts += [rows for rows, _ in self.conic.separate(y, shifted)]
        if dense:
            cuts += self.squares.separate(y)
        lp.work += 200
        return cuts

    def supports(self, point: NDArray) -> list[Rows]:
        """The tangents of all that is convex. At the optimum of a convex program they give the LP its value."""
        lp, table, count = self.lp, self.lp.pool.table, len(point)
        point, moved = np.clip(point, *lp.frame.box), lp.scale != 0
        t = np.where(moved, point - lp.origin, 0) / np.where(moved, lp.scale, 1)
        y, shift = table.values(t), lp.pool.shift.matrix(lp.origin, lp.scale)
        reach = abs(lp.origin) + abs(lp.scale) * finite_reach(lp.col_lower, lp.col_upper)[1 : count + 1]
        cuts = [powers.supports(table, point, lp.frame.box[0], reach).times(shift)]
        cuts += self.tangents.separate(y, np.concatenate([[1.0], lp.scale]), every=True)
        if self.conic is not None:
            cuts += [rows for rows, _ in self.conic.separate(y, self.conic.matrix.times(shift), every=True)]
        lines = lp.problem.curves.tangents(*lp.frame.box, point[lp.problem.curves.base])
        cuts.append(curves.as_rows(lines, lp.problem.curves, lp.origin, lp.scale, len(y)))
        return [rows for rows in cuts if len(rows) and np.isfinite(rows.data).all()]


class Bounder:
    def __init__(
        self, problem: Reduced, clock: Clock, patience: tuple[Patience, Patience] = PATIENCE, *, plain: bool = False
    ) -> None:
        """If `plain`, only what a certificate can hold is used: no cones, and no coordinates for linear variables."""
        self.patience, self.plain, self.uneven = patience, plain, not plain and is_uneven(problem)
        self.problem, self.clock, self.mapped = problem, clock, mapped_variables(problem)
        self._layouts: dict[bytes, Layout] = {}

    def take_work(self) -> float:
        """What the LPs have done since the last call."""
        work = sum(layout.lp.work for layout in self._layouts.values())
        for layout in self._layouts.values():
            layout.lp.work = 0.0
        return work

    def bound(
        self,
        lower: NDArray,
        upper: NDArray,
        warm: WarmStart | None,
        cutoff: float,
        work: float = math.inf,
        resumed: bool = False,
        touching: NDArray | None = None,
    ) -> tuple[NodeLp, Fact]:
        """It stops cutting after so much `work`. A box that is `resumed` then gets a first visit's patience again.

        The LP starts with the tangents at a point that it is `touching`.
        """
        layout = self.layout(lower, upper)
        layout.lp.load(lower, upper, warm)
        if touching is not None and (supports := layout.supports(touching)):
            layout.lp.add(layout.lp.rows[:0], supports)
        fact = self._separated(layout, self.patience[warm is not None and not resumed], cutoff, work)
        if self.uneven and fact.status == Status.STALLED and fact.bound < cutoff and not self.problem.nonlinear.all():
            layout.lp.load(lower, upper, None, stretched=True)
            if (other := self._separated(layout, self.patience[True], cutoff)).bound >= fact.bound:
                return layout.lp, other
            return layout.lp, replace(other, bound=fact.bound, reduced=None)
        return layout.lp, fact

    def _separated(self, layout: Layout, patience: Patience, cutoff: float, work: float = math.inf) -> Fact:
        lp = layout.lp
        fact = lp.solve(cutoff, self.clock)
        fact = self._made_bounded(layout, cutoff) if fact.endless else fact
        bounds, most = [fact.bound], max(50, len(lp.c) // 2)
        while fact.y is not None and bounds[-1] < cutoff and lp.work <= work and not self.clock.expired:
            rows = lp.violated(fact.y, most)
            if patience.is_spent(bounds, cutoff) and not (rows < lp.constraints).any():
                break
            cuts = layout.cuts(fact.y, dense=len(rows) < most / 2)
            if not (len(rows) or cuts) or len(bounds) > 2 * patience.rounds:
                break
            if len(lp.rows) > CROWDED * len(lp.c) + 50 and len(bounds) > 1 and bounds[-1] > bounds[-2]:
                lp.drop_slack_rows(fact.y)
            lp.add(rows, cuts)
            fact = lp.solve(cutoff, self.clock)
            bounds.append(max(bounds[-1], fact.bound))
        return fact if fact.bound >= bounds[-1] else replace(fact, bound=bounds[-1], reduced=None)

    @cached_property
    def _curves(self) -> tuple[list[tuple[NDArray, NDArray]], Conditions | None]:
        problem = self.problem
        cones = None if self.plain else conditions(problem.problem(problem.lower, problem.upper))
        return list(convex_forms(problem.rows)), cones

    def layout(self, lower: NDArray, upper: NDArray) -> Layout:
        open_sides = (np.isinf(lower).astype(np.int8) + np.isinf(upper)) * self.mapped
        if (key := open_sides.tobytes()) not in self._layouts:
            if len(self._layouts) >= MOST_LAYOUTS:
                del self._layouts[next(iter(self._layouts))]
            pool = build_pool(self.problem, open_sides, self.uneven)
            self._layouts[key] = Layout(NodeLp(self.problem, pool), *self._curves)
        return self._layouts[key]

    def _made_bounded(self, layout: Layout, cutoff: float) -> Fact:
        lp = layout.lp

        def cut(y: NDArray) -> bool:
            if cuts := layout.cuts(y):
                lp.add(lp.rows[:0], cuts)
            return bool(cuts)

        lp.add(lp.missing_rows(), [])
        box, rounds = (lp.col_lower, lp.col_upper), UNBOUNDED_ROUNDS * bool(lp.mapped.any())
        return until_bounded(lp.highs, box, lambda: lp.solve(cutoff, self.clock), cut, rounds, self.clock)

"""Bounding a box: solve its LP, add the rows and cuts that it violates, and stop when they no longer pay."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.rows import Rows
from rlt.relaxation.cuts.conic import Conic, conditions
from rlt.relaxation.cuts.squares import Squares
from rlt.relaxation.cuts.tangents import Tangents, convex_forms
from rlt.search.node_lp import NodeLp, Relaxed
from rlt.search.pool import build_pool, mapped_variables
from rlt.search.reduced import Reduced
from rlt.search.warm_start import WarmStart
from rlt.solvers.clock import Clock

MOST_LAYOUTS = 32  # kept at once; there is one for each pattern of open sides, and so usually only one
CROWDED = 1.5  # rows for each column, past which slack ones are dropped between rounds
UNBOUNDED_ROUNDS, NEAR, FAR = 40, 8.0, 1e6  # an unbounded LP is cut at its solutions in a growing box


@dataclass(frozen=True)
class Patience:
    """Separation stops when `span` rounds have closed less than `share` of the gap."""

    rounds: int
    span: int
    share: float

    def is_spent(self, bounds: list[float], cutoff: float) -> bool:
        if len(bounds) <= self.span or bounds[-1 - self.span] == -math.inf:
            return len(bounds) > self.rounds
        gap = cutoff - bounds[-1] if math.isfinite(cutoff) else max(abs(bounds[-1]), bounds[-1] - bounds[0])
        return len(bounds) > self.rounds or not bounds[-1] - bounds[-1 - self.span] > self.share * gap


PATIENCE = Patience(100, 3, 0.1), Patience(10, 1, 0.07)  # without a warm start, and with one


class Layout:
    """An LP and the separators for its columns."""

    def __init__(self, problem: Reduced, open_sides: NDArray, conic: bool) -> None:
        self.lp = NodeLp(problem, build_pool(problem, open_sides))
        table = self.lp.pool.table
        self.squares, self.tangents = Squares(table, problem.binary), Tangents(list(convex_forms(problem.rows)), table)
        found = conditions(problem.problem(problem.lower, problem.upper)).within(table) if conic else None
        self.conic = None if found is None or not found.kinds else Conic(found, table)

    def cuts(self, y: NDArray, dense: bool = True) -> list[Rows]:
        lp = self.lp
        cuts = list(self.tangents.separate(y, np.concatenate([[1.0], lp.scale])))
        if self.conic is not None:
            shifted = self.conic.matrix.times(lp.pool.shift.matrix(lp.origin, lp.scale))
            cuts += [rows for rows, _ in self.conic.separate(y, shifted)]
        if dense:
            cuts += self.squares.separate(y)
        lp.work += 200
        return cuts


class Bounder:
    def __init__(
        self, problem: Reduced, clock: Clock, patience: tuple[Patience, Patience] = PATIENCE, *, conic: bool = True
    ) -> None:
        self.patience, self.conic = patience, conic
        self.problem, self.clock, self.mapped = problem, clock, mapped_variables(problem)
        self._layouts: dict[bytes, Layout] = {}

    def take_work(self) -> float:
        """What the LPs have done since the last call."""
        work = sum(layout.lp.work for layout in self._layouts.values())
        for layout in self._layouts.values():
            layout.lp.work = 0.0
        return work

    def bound(self, lower: NDArray, upper: NDArray, warm: WarmStart | None, cutoff: float) -> tuple[NodeLp, Relaxed]:
        layout = self._layout(lower, upper)
        lp, patience = layout.lp, self.patience[warm is not None]
        lp.load(lower, upper, warm)
        relaxed = lp.solve(cutoff, self.clock)
        relaxed = self._made_bounded(layout, cutoff) if relaxed.unbounded else relaxed
        bounds, most = [relaxed.bound], max(50, len(lp.c) // 2)
        while relaxed.y is not None and bounds[-1] < cutoff and not self.clock.expired:
            rows = lp.violated(relaxed.y, most)
            if patience.is_spent(bounds, cutoff) and not (rows < lp.constraints).any():
                break
            cuts = layout.cuts(relaxed.y, dense=len(rows) < most / 2)
            if not (len(rows) or cuts) or len(bounds) > 2 * patience.rounds:
                break
            if len(lp.rows) > CROWDED * len(lp.c) + 50 and len(bounds) > 1 and bounds[-1] > bounds[-2]:
                lp.drop_slack_rows(relaxed.y)
            lp.add(rows, cuts)
            relaxed = lp.solve(cutoff, self.clock)
            bounds.append(max(bounds[-1], relaxed.bound))
        return lp, relaxed if relaxed.bound >= bounds[-1] else replace(relaxed, bound=bounds[-1], reduced=None)

    def _layout(self, lower: NDArray, upper: NDArray) -> Layout:
        open_sides = (np.isinf(lower).astype(np.int8) + np.isinf(upper)) * self.mapped
        if (key := open_sides.tobytes()) not in self._layouts:
            if len(self._layouts) >= MOST_LAYOUTS:
                del self._layouts[next(iter(self._layouts))]
            self._layouts[key] = Layout(self.problem, open_sides, self.conic)
        return self._layouts[key]

    def _made_bounded(self, layout: Layout, cutoff: float) -> Relaxed:
        lp, reach = layout.lp, NEAR
        lp.add(lp.missing_rows(), [])
        for _ in range(UNBOUNDED_ROUNDS):
            relaxed = lp.solve(cutoff, self.clock)
            if not relaxed.unbounded or reach > FAR or not lp.mapped.any():
                return relaxed
            y = lp.solution_within(reach, self.clock)
            if cuts := [] if y is None else layout.cuts(y):
                lp.add(lp.rows[:0], cuts)
            reach *= 1.1 if cuts else 8
        return lp.solve(cutoff, self.clock)

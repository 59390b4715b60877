"""Bounding a box: solve its LP, add the rows and cuts that it violates, and stop when they no longer pay."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.relaxation.cuts.squares import Squares
from rlt.relaxation.cuts.tangents import Tangents, convex_forms
from rlt.search.choice import P
from rlt.search.incumbent import Incumbent
from rlt.search.node_lp import NodeLp, Relaxed, WarmStart
from rlt.search.pool import build_pool, mapped_variables
from rlt.search.reduced import Reduced
from rlt.solvers.clock import Clock

MOST_LAYOUTS = 32  # kept at once; there is one for each pattern of open sides, and so usually only one


@dataclass(frozen=True, eq=False)
class _Layout:
    lp: NodeLp
    squares: Squares
    tangents: Tangents


class Bounder:
    def __init__(self, problem: Reduced, incumbent: Incumbent, clock: Clock) -> None:
        self.problem, self.incumbent, self.clock = problem, incumbent, clock
        self.mapped = mapped_variables(problem)
        self.layouts: dict[bytes, _Layout] = {}
        self.other_work = 0.0
        self.stats = [0, 0]

    @property
    def work(self) -> float:
        return self.other_work + sum(layout.lp.work for layout in self.layouts.values())

    def layout(self, lower: NDArray, upper: NDArray) -> _Layout:
        open_sides = (np.isinf(lower).astype(np.int8) + np.isinf(upper)) * self.mapped
        if (key := open_sides.tobytes()) not in self.layouts:
            if len(self.layouts) >= MOST_LAYOUTS:
                self.other_work += self.layouts.pop(next(iter(self.layouts))).lp.work
            pool = build_pool(self.problem, open_sides, triangles=bool(P("TRI", 1)))
            separators = (
                Squares(pool.table, self.problem.binary),
                Tangents(list(convex_forms(self.problem.rows)), pool.table),
            )
            self.layouts[key] = _Layout(NodeLp(self.problem, pool), *separators)
        return self.layouts[key]

    def bound(self, lower: NDArray, upper: NDArray, warm: WarmStart | None, depth: int) -> tuple[NodeLp, Relaxed]:
        layout = self.layout(lower, upper)
        lp, cutoff = layout.lp, self.incumbent.cutoff
        lp.load(lower, upper, warm)
        relaxed = lp.solve(cutoff, self.clock)
        if relaxed.unbounded and len(rows := lp.missing_rows()):
            lp.add(rows, [])
            relaxed = lp.solve(cutoff, self.clock)
        history, best = [relaxed.bound], relaxed.bound
        most = int(max(P("MINR", 50), P("MOST", 1) * len(lp.c)))
        for round_ in range(int(P("RR", 100) if warm is None else P("NR", 10))):
            if relaxed.y is None or best >= cutoff or self.clock.expired:
                break
            rows = lp.violated(relaxed.y, most)
            if self._tails_off(history, cutoff, warm is None) and not (len(rows) and rows.min() < lp.constraints):
                break
            cuts = []
            if len(rows) < most * P("CUTIF", 0.5) and P("CUTS", 1):
                cuts = [
                    *layout.squares.separate(relaxed.y, int(P("EIG", 4))),
                    *layout.tangents.separate(relaxed.y, np.r_[1.0, lp.scale]),
                ]
                lp.work += 200
            if not len(rows) and not cuts:
                break
            if len(lp.rows) > 2 * len(lp.c) + 50 and len(history) > 1 and history[-1] > history[-2]:
                lp.drop_slack_rows(relaxed)
            lp.add(rows, cuts)
            relaxed = lp.solve(cutoff, self.clock)
            self.stats[0] += 1
            best = max(best, relaxed.bound)
            history.append(best)
        if P("V", 0) > 1 or (P("V", 0) and depth == 0):
            print(
                depth,
                len(history),
                "rows",
                len(lp.rows),
                "cols",
                len(lp.c),
                "pool",
                lp.pool.rows.shape[0],
                lp.pool.rows.nnz,
                [float(f"{h:.6g}") for h in history[:: max(1, len(history) // 6)] + history[-1:]],
                cutoff,
                f"{self.work / 1e6:.2f}",
                f"{10 - self.clock.left:.2f}",
            )
        return lp, relaxed if relaxed.y is not None or relaxed.bound >= best else Relaxed(best)

    def _tails_off(self, history: list[float], cutoff: float, root: bool) -> bool:
        span = int(P("RSPAN", 3) if root else P("NSPAN", 1))
        if len(history) <= span:
            return False
        gap = (
            min(cutoff - history[-1], 1e300)
            if math.isfinite(cutoff)
            else max(abs(history[-1]), history[-1] - history[0])
        )
        return history[-1] - history[-1 - span] <= (P("RT", 0.03) if root else P("NT", 0.15)) * gap

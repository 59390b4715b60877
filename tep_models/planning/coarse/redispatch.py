"""The overloads after an outage that no dispatch removes, weighted as their prices are (Benders, 1962).

The worst loading is minimised, not a sum of them. That finds few limits at a time, which make a far stronger row
(Fischetti, Salvagnin and Zanette, 2010).
"""

import numpy as np
import sympy as sp

import rlt
from tep_models.cases.case import Built
from tep_models.operation.factors import Factors
from tep_models.operation.nearest import STRICT_BALANCE
from tep_models.planning.coarse.relief import Overload, Relief
from tep_models.statements.circuits import Constraints, as_written

SIDES = {"over": 1, "under": -1}


class Redispatch:
    def __init__(self, relief: Relief) -> None:
        self.relief, self._rated = relief, np.flatnonzero(np.isfinite(relief.ratings) & (relief.existing > 0)).tolist()
        constraints, bounds = self._stated()
        weights = {name: STRICT_BALANCE for name in constraints if name != "worst"}
        self._engine = rlt.Feasibility(rlt.Program(subject_to=constraints, bounds=bounds), weights)

    def overload(self, reference: Factors, built: Built, lost: int) -> Overload | None:
        """With the limit that counts most first. Circuits beyond the reference carry anything up to their rating."""
        relief, is_limited = self.relief, reference.is_watched[:, lost]
        counts, beyond = reference.counts.copy(), relief.existing + built - reference.counts
        counts[lost] -= not reference.parts[lost]  # a circuit that parts the network stays, and may carry nothing
        fixed = {f"n[{k}]": counts[k] for k in np.flatnonzero(relief.existing)}
        fixed |= {f"beyond[{k}]": beyond[k] for k in np.unique(relief.owner)}
        fixed |= {f"on[{k}]": int(is_limited[k] or (k == lost and reference.parts[k])) for k in self._rated}
        fixed |= {f"room[{k}]": int(is_limited[k]) for k in self._rated}
        price, weights = self._engine.nearest(fixed).prices.get, np.zeros(len(counts))
        for side, sign in SIDES.items():
            weights[self._rated] += [sign * abs(price(f"{side} {k}", 0)) for k in self._rated]
        watched = np.flatnonzero(weights)
        watched = watched[np.argsort(-abs(weights[watched]) * relief.ratings[watched])]
        return Overload(lost, watched, weights[watched]) if len(watched) else None

    @as_written()
    def _stated(self) -> tuple[Constraints, dict]:
        relief, grid, worst = self.relief, self.relief.grid, sp.Symbol("worst")
        angles = [sp.Symbol(f"θ[{i}]") for i in range(len(relief.least))]
        outflows: list[list[sp.Expr]] = [[] for _ in angles]
        constraints, bounds = {"worst": rlt.between(None, worst, 0)}, {worst: (0, np.inf)}
        for k, c in enumerate(grid.case.corridors):
            n, beyond, loading, on, room = (sp.Symbol(f"{x}[{k}]") for x in ("n", "beyond", "loading", "on", "room"))
            flow, rating = c.susceptance * (angles[c.i] - angles[c.j] - c.shift), float(relief.ratings[k])
            for carried in [n * flow] * bool(c.existing) + ([rating * beyond * loading] if c.max_new else []):
                outflows[c.i].append(carried)
                outflows[c.j].append(-carried)
            bounds |= {loading: (-1, 1)} if c.max_new else {}
            for side, sign in SIDES.items() if c.existing and rating < np.inf else ():
                constraints[f"{side} {k}"] = rlt.between(None, sign * on * flow - rating * (room + worst), 0)
        for i, (least, most) in enumerate(zip(relief.least.tolist(), relief.most.tolist(), strict=True)):
            constraints[f"bus {i}"] = rlt.between(least, sp.Add(*outflows[i]), most)
        return constraints, bounds

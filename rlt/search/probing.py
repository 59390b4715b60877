"""Integers that no solution can do without. A big M hides them from the LP, which needs only a sliver of each."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rlt.model.milp import Milp
from rlt.search.tuning import SLIVER
from rlt.solvers.clock import Clock
from rlt.solvers.gate import claims
from rlt.solvers.gate.claims import Evidence
from rlt.solvers.highs import PRIMAL, Highs
from rlt.solvers.scaling import Scaling


def least_values(milp: Milp, evidence: Evidence, columns: NDArray, clock: Clock) -> NDArray:
    """(columns,) a checked lower bound on each over the LP, or -inf. It passes over those that a solution has at rest."""
    lp, least = replace(milp, integrality=0 * milp.integrality, offset=0.0), np.full(len(columns), -np.inf)
    scaling = Scaling.of(lp)
    solver = Highs(solver="simplex").load(scaling.apply(lp))
    solver.watch(clock)
    y, wanted = scaling.undo(solver.solve(clock)).y, np.ones(len(columns), bool)
    solver.set(simplex_strategy=PRIMAL)
    while y is not None and (wanted := wanted & (y[columns] > lp.col_lower[columns] + SLIVER)).any():
        place = int(wanted.argmax())
        wanted[place], c = False, 1.0 * (np.arange(len(lp.c)) == columns[place])
        solver.set_costs(c * scaling.cost / scaling.columns)
        claim = scaling.undo(solver.solve(clock))
        if (y := claim.y) is not None and claim.bound > lp.col_lower[columns[place]] + SLIVER:
            sizes = Evidence(evidence.ranges, lambda c=c: (c, evidence.sizes()[1]))  # type: ignore[misc]
            least[place] = claims.judge(claim, replace(lp, c=c), sizes, clock).bound
    return least

"""An LP by the dual simplex, with only the rows that it misses. A relaxation has far more rows than a vertex needs."""

from dataclasses import replace

import numpy as np

from rlt.model.milp import Milp
from rlt.solvers import tuning
from rlt.solvers.claim import Claim, Status
from rlt.solvers.clock import Clock
from rlt.solvers.highs import DEVEX, Highs, Progress


def solve(milp: Milp, clock: Clock, tick: Progress) -> Claim | None:
    """None where it finds no solution in its iterations, or one at the wide box that holds the open columns."""
    A, rows = milp.A, np.flatnonzero(milp.row_lower == milp.row_upper)
    box = np.maximum(milp.col_lower, -tuning.LAZY_REACH), np.minimum(milp.col_upper, tuning.LAZY_REACH)
    highs = Highs(solver="simplex", presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
    highs.load(replace(milp.within(box), A=A[rows], row_lower=milp.row_lower[rows], row_upper=milp.row_upper[rows]))
    highs.watch(clock)
    lengths, left = np.sqrt(A.power(2).sum(axis=1)) + 1e-300, tuning.LAZY_ITERATIONS * A.shape[1]
    while left > 0:
        highs.set(simplex_iteration_limit=left)
        if (claim := highs.solve(clock)).duals is None or (claim.y is None and not clock.expired):
            return None
        duals, values = np.zeros(A.shape[0]), A @ (np.zeros(A.shape[1]) if claim.y is None else claim.y)
        duals[rows], missed = claim.duals, np.maximum(milp.row_lower - values, values - milp.row_upper)
        missed[rows], left = 0, left - highs.iterations - 1
        if clock.expired:
            return Claim(clock.status, duals=duals)
        if not len(new := np.flatnonzero(missed > tuning.LAZY_MISSED)):
            is_held = ((claim.y == box[0]) & (box[0] > milp.col_lower)) | (
                (claim.y == box[1]) & (box[1] < milp.col_upper)
            )
            return None if is_held.any() else replace(claim, duals=duals)
        new = new[np.argsort(-(missed / lengths)[new], kind="stable")[: max(A.shape[1] // 2, 50)]]
        highs.add_rows(A[new], milp.row_lower[new], milp.row_upper[new])
        rows = np.concatenate([rows, new])
        tick(Claim(Status.TIME_LIMIT))
    return None

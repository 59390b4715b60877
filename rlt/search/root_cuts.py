"""Cuts on products of binaries, before a MILP goes to a solver that sees only their columns."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rows import Rows
from rlt.relaxation.cuts.cycles import Cycles
from rlt.relaxation.cuts.tuning import CYCLE_MISSED
from rlt.relaxation.lifting import lift
from rlt.relaxation.solving import Conditioned
from rlt.search.tuning import CYCLE_PATIENCE, WORTH_CYCLES
from rlt.solvers.clock import Clock
from rlt.solvers.highs import DEVEX, Highs


def with_cycles(relaxation: Conditioned, cutoff: float, clock: Clock) -> tuple[Conditioned, NDArray | None]:
    """With the odd cycles that hold its LP up, where they close a fair part of the gap; and then the LP's point."""
    lifting, scaling, milp = relaxation.lifting, relaxation.scaling, relaxation.milp
    table, columns = lifting.columns.table, lifting.columns.matrix
    cycles = Cycles(table, lifting.problem.binary)
    if len(cycles.ends) < 3:
        return relaxation, None
    solver = Highs(solver="simplex", presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
    solver.load(replace(scaling.apply(milp), integrality=0 * milp.integrality)).watch(clock)
    cuts, values = Rows.of(columns[:0]), list[float]()
    while (solution := solver.solve(clock).y) is not None:
        y = (solution / scaling.columns) @ columns
        y[0] = 1
        values.append(milp.value(solution / scaling.columns))
        is_slack = cuts.values(y) > CYCLE_MISSED
        solver.delete_rows(np.flatnonzero(is_slack) + milp.A.shape[0])
        cuts = cuts.take(np.flatnonzero(~is_slack))
        if values[-1] >= cutoff or CYCLE_PATIENCE.is_spent(values, cutoff) or not len(new := cycles.separate(y)):
            break
        body = csr_array((new.csr() @ columns.T).multiply(1 / scaling.columns))
        solver.add_rows(body, -new.csr()[:, [0]].toarray()[:, 0], np.full(len(new), np.inf))
        cuts = Rows.stack([cuts, new])
    if not len(cuts) or values[-1] - values[0] < WORTH_CYCLES * min(cutoff - values[0], abs(values[0])):
        return relaxation, None
    lifting = lift(lifting.problem, lifting.selection, Polynomials(table, cuts.csr()))
    return replace(relaxation, lifting=lifting), relaxation.point(y[1:])

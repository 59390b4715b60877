"""Why a relaxation is unbounded."""

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.text import listing, monomial_text
from rlt.relaxation.solving import Conditioned
from rlt.solvers import highs
from rlt.solvers.clock import Clock
from rlt.solvers.milp import Status

MOVES = 1e-7  # a column that goes further than this along a direction in the unit box is part of it


def why_unbounded(conditioned: Conditioned, order: int, clock: Clock) -> str:
    problem, columns = conditioned.problem, conditioned.lifting.columns
    escaping = _escaping_columns(conditioned, clock)
    batch = columns[escaping].monomials()
    high = batch[monomials.degrees(batch) > order]
    unbounded = [v - 1 for v in np.unique(batch).tolist() if v and not problem.box.two_sided[v]]
    reasons = []
    if unbounded:
        lacks = {(True, True): "no bounds", (True, False): "no lower bound", (False, True): "no upper bound"}
        sides = [lacks[bool(np.isinf(problem.lower[v])), bool(np.isinf(problem.upper[v]))] for v in unbounded]
        reasons.append(listing([f"{problem.names[v]} has {side}" for v, side in zip(unbounded, sides, strict=True)]))
    if len(high):
        names = [monomial_text(monomial, problem.names) for monomial in monomials.to_tuples(high[::-1])]
        needed = int(monomials.degrees(high).max())
        reasons.append(f"{listing(names)} {'needs' if len(names) == 1 else 'need'} order {needed}, not {order}")
    return f"the relaxation is unbounded: {'; '.join(reasons)}." if reasons else "the relaxation is unbounded."


def _escaping_columns(conditioned: Conditioned, clock: Clock) -> NDArray:
    """Those in the objective, and the others that must follow them, along a direction that improves it for ever."""
    milp = conditioned.scaling.apply(conditioned.milp)
    try:
        outcome = highs.solve(milp.directions(), clock)
    except highs.Failure:
        return np.flatnonzero(milp.c)
    if outcome.status != Status.OPTIMAL or outcome.y is None:
        return np.flatnonzero(milp.c)
    moving = abs(outcome.y) > MOVES
    linked = moving & (milp.c != 0)
    touching = abs(milp.A) @ linked > 0
    return np.flatnonzero(moving & (linked | (touching @ abs(milp.A) > 0)))

"""Why a relaxation has no optimum."""

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.text import listing, monomial_text
from rlt.relaxation.solving import Conditioned
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate import rays
from rlt.solvers.gate.claims import Fact


def explained(fact: Fact, conditioned: Conditioned, order: int, clock: Clock) -> str:
    problem = conditioned.problem
    if fact.status == Status.INFEASIBLE:
        return problem.contradiction or "no point satisfies the relaxation, so none satisfies the program."
    if fact.status != Status.STALLED:
        return _why_unbounded(conditioned, order, clock) if fact.status == Status.UNBOUNDED else ""
    endless = [name for name, boxed in zip(problem.names, problem.box.two_sided[1:], strict=True) if not boxed]
    advice = f"Give bounds to {listing(endless)}" if endless else "Narrow the bounds"
    return f"{fact.reason or 'the solver failed'}, and no better bound can be proved. {advice}, or rescale the program."


def _why_unbounded(conditioned: Conditioned, order: int, clock: Clock) -> str:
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
    milp = conditioned.milp
    if (direction := rays.descent(milp, clock)) is None:
        return np.flatnonzero(milp.c)
    moving = np.isin(np.arange(len(milp.c)), list(direction))
    linked = moving & (milp.c != 0)
    touching = abs(milp.A) @ linked > 0
    return np.flatnonzero(moving & (linked | (touching @ abs(milp.A) > 0)))

"""From a claim to a fact."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval
from rlt.model.milp import Milp
from rlt.solvers import highs, strategy
from rlt.solvers.claim import Claim, Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate import rays
from rlt.solvers.gate.duals import Duals, Proved, Sizes
from rlt.solvers.gate.residue import Twin, exact_bound
from rlt.solvers.gate.tuning import AGREEMENT, CLOSE, CONTRADICTED

STOPPED = (Status.TIME_LIMIT, Status.INTERRUPTED)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is known of an LP beside its rounded numbers."""

    ranges: Interval  # of the columns, at every point that a bound must hold for
    sizes: Sizes | None = None
    twin: Callable[[], Twin] | None = None
    unrounded: bool = False  # whether its numbers are exact


@dataclass(frozen=True, eq=False)
class Fact:
    """What is proved of a minimisation. STALLED says that this is less than the solver claimed."""

    status: Status
    bound: float  # inf for an infeasible one, and -inf where nothing is proved
    checked: bool = True  # false where it rests on a solver's word
    reduced: NDArray | None = None  # (columns,) as in Proved
    reason: str = ""  # for STALLED
    # The rest only guides a search, and proves nothing.
    y: NDArray | None = None
    duals: NDArray | None = None
    earlier: tuple[NDArray, ...] = field(default=(), repr=False)
    endless: bool = False  # the solver found no least value
    empty: bool = False  # the solver found no point


def judge(
    claim: Claim, milp: Milp, evidence: Evidence, clock: Clock, wanted: float | None = None, capped: bool = False
) -> Fact:
    """Of an LP. Dearer proofs are tried where the quick one has no bound, or just misses one that is `wanted`.

    If `capped`, the bound is at most the solver's value, so the evidence need not cover points that are worse.
    """
    if claim.status == Status.INFEASIBLE:
        if claim.duals is not None and _proved(milp, claim.duals, evidence, clock, True, math.ulp(0)).value > 0:
            return Fact(Status.INFEASIBLE, math.inf, duals=claim.duals)
        return Fact(Status.STALLED, -math.inf, reason="the solver calls it infeasible", empty=True)
    if claim.status == Status.UNBOUNDED:
        return Fact(Status.STALLED, -math.inf, reason="the solver calls it unbounded", endless=True)
    if claim.duals is None:
        return replace(hint(claim), status=claim.status if claim.status in STOPPED else Status.STALLED)
    enough = claim.bound - AGREEMENT * max(abs(claim.bound), 1)
    wanted = enough if wanted is None else wanted if wanted <= claim.bound else -math.inf
    proved = _proved(milp, claim.duals, evidence, clock, False, wanted)
    if capped and claim.bound > -math.inf:
        proved = Proved(min(proved.value, claim.bound), proved.reduced)
    if claim.status in STOPPED or (claim.status == Status.OPTIMAL and proved.value >= enough):
        return Fact(claim.status, proved.value, True, proved.reduced, "", claim.y, claim.duals)
    reason = "the solver failed" if claim.y is None else "the solver's multipliers do not bear its value out"
    return Fact(Status.STALLED, proved.value, True, proved.reduced, reason, claim.y, claim.duals)


def settle(
    attempts: Callable[[Callable[[Claim], None]], Iterable[Claim]],
    judged: Callable[[Claim], Fact],
    lp: Milp,
    clock: Clock,
    progress: Callable[[Fact], None],
) -> Fact:
    """The first of an LP's claims that is borne out, or else the most that they prove."""
    best, value, searched, empty = Fact(Status.STALLED, -math.inf), -math.inf, False, False

    def tick(_: Claim) -> None:
        progress(best)

    for claim in attempts(tick):
        fact = judged(claim)
        if fact.status == Status.INFEASIBLE:
            return fact
        if fact.status == Status.OPTIMAL:
            return replace(fact, bound=max(fact.bound, best.bound))
        if fact.bound == best.bound == -math.inf and not (searched or fact.empty or clock.expired):
            searched = True
            if rays.descent(lp, clock) is not None and highs.solve(replace(lp, c=0 * lp.c), clock).y is not None:
                return Fact(Status.UNBOUNDED, -math.inf, endless=True)
        if fact.bound > best.bound or (fact.bound == best.bound and best.y is None):
            best, value = fact, claim.bound if claim.status == Status.OPTIMAL else math.inf
        empty |= fact.empty
        if clock.expired or claim.status in STOPPED:
            return replace(best, status=claim.status if claim.status in STOPPED else clock.status, reason="")
    if empty and (fact := judged(strategy.least_violation(lp, clock))).status == Status.INFEASIBLE:
        return fact
    is_solved = best.y is not None and is_close(best.bound, value)
    return replace(best, status=Status.OPTIMAL, reason="") if is_solved else best


def hint(claim: Claim) -> Fact:
    """A claim with nothing taken as proved."""
    endless, empty = claim.status == Status.UNBOUNDED, claim.status == Status.INFEASIBLE
    failed = Fact(Status.STALLED, -math.inf, reason="the solver failed")
    return replace(failed, y=claim.y, earlier=claim.earlier, endless=endless, empty=empty)


def is_close(bound: float, value: float) -> bool:
    return value < math.inf and bound >= value - CLOSE * max(abs(value), 1)


def is_contradicted(bound: float, known: float) -> bool:
    return not bound <= known + CONTRADICTED * max(abs(known), 1)


def box_bound(milp: Milp, evidence: Evidence) -> float:
    """What the ranges alone prove."""
    none = Duals(milp, np.zeros(len(milp.row_lower)), evidence.ranges, False, evidence.sizes)
    return none.bound(evidence.unrounded).value


def on_trust(claim: Claim, known: float = math.inf) -> Fact:
    """Of a MILP that is `word.in_range`. Its bound is dropped if it passes the value of a known point."""
    if claim.status == Status.UNBOUNDED or is_contradicted(claim.bound, known):
        return replace(hint(claim), reason="the MILP solver is contradicted")
    checked, reason = claim.bound == -math.inf, "the MILP solver gave up" * (claim.status == Status.STALLED)
    return Fact(claim.status, claim.bound, checked, reason=reason, y=claim.y, earlier=claim.earlier)


def _proved(milp: Milp, multipliers: NDArray, evidence: Evidence, clock: Clock, ray: bool, wanted: float) -> Proved:
    duals = Duals(milp, multipliers, evidence.ranges, ray, evidence.sizes)
    proved = duals.bound(evidence.unrounded)
    if proved.value == -math.inf and duals.any_open:
        proved = duals.enclosed() or proved
    if (proved.value >= wanted and proved.value > -math.inf) or evidence.twin is None or clock.expired:
        return proved
    value = exact_bound(duals, evidence.twin(), ray, clock)
    return Proved(value, np.zeros(len(milp.c))) if value > proved.value else proved

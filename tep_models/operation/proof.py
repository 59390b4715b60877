"""Proving with the engine that a plan has no operating point: its statement, with the plan built, is infeasible."""

from dataclasses import dataclass, replace

from numpy.typing import NDArray

import rlt
from tep_models.cases.case import Built
from tep_models.operation.clock import Clock
from tep_models.operation.period import Operation, Period
from tep_models.operation.periods import Operated, Periods
from tep_models.operation.tuning import JOINING, TIGHT
from tep_models.statements.nlacs import voltages
from tep_models.statements.power_flow import in_service


@dataclass(frozen=True, eq=False)
class Proof:
    """Under AC physics, `squares` also rules out other plans, in the state in which it was found."""

    period: int
    outage: int | None = None
    squares: NDArray | None = None


def refutation(periods: Periods, built: Built, operated: Operated, clock: Clock, search: bool = False) -> Proof | None:
    """If `search`, by branch and bound on the voltages where squares fail."""
    failing = [(k, periods.each[k], found) for k, found in enumerate(operated.operations) if not found.feasible]
    for k, period, found in failing:
        if periods.physics == "dc" and not clock.expired and _is_infeasible(_with_worst(period, found), built, clock):
            return Proof(k)
        for lost in [None, *_worst(found)] if periods.physics == "ac" else ():
            operator = period.after if lost is not None else _intact(period).operator
            if (
                squares := operator.refuting_squares(in_service(period.case, period.counts(built, lost)), clock)
            ) is not None:
                return Proof(k, lost, squares)
    for k, period, found in failing * (search and periods.physics == "ac"):
        if not clock.expired and _is_infeasible(_with_worst(period, found), built, clock):
            return Proof(k)
    return None


def _worst(found: Operation) -> list[int]:
    return sorted(found.critical, key=lambda lost: -found.critical[lost])[:JOINING]


def _intact(period: Period) -> Period:
    return (
        Period(period.case, replace(period.study, security=None), period.physics, period.balance)
        if period.outages
        else period
    )


def _with_worst(period: Period, found: Operation) -> Period:
    if period.by_factors or not (failed := [lost for lost in _worst(found) if found.critical[lost] > TIGHT]):
        return period
    joint = Period(period.case, period.study, period.physics, period.balance)
    joint.outages = list(dict.fromkeys(period.outages + failed))
    return joint


def _is_infeasible(period: Period, built: Built, clock: Clock) -> bool:
    """Under DC physics it is a linear program. Under AC physics the first bus is the reference of angles."""
    constraints, bounds = period.stated(built)
    if period.physics == "dc":
        relaxation = rlt.relax(rlt.Program(subject_to=constraints, bounds=bounds), order=1, products="support")
        status = relaxation.solve(time_limit=clock.left).status
    else:
        (w, x), first = voltages(period.case), period.case.buses[0]
        bounds |= {w[0]: (first.v_min, first.v_max), x[0]: (0, 0)}
        status = rlt.solve(rlt.Program(subject_to=constraints, bounds=bounds), time_limit=clock.left).status
    if status == "interrupted":
        raise KeyboardInterrupt
    return status == "infeasible"

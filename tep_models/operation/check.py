"""Does a plan work? Yes with an operating point, no with a proof, or else no answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import Any

from rlt import RLTError
from tep_models.cases.adequacy import prepared
from tep_models.cases.case import Built, Case, Physics
from tep_models.cases.naming import parse_build
from tep_models.cases.study import PLAIN, Scenarios, Security, Study
from tep_models.operation.clock import Clock
from tep_models.operation.export import destination, write_case
from tep_models.operation.nearest import BALANCE, STRICT_BALANCE
from tep_models.operation.outages import outage_violations
from tep_models.operation.periods import Operated, Periods
from tep_models.operation.proof import refutation
from tep_models.operation.report import Report, Violation
from tep_models.operation.tuning import LEAST_SECONDS, PROOF_SECONDS


@dataclass(frozen=True)
class Check:
    """With several scenarios, the loadings, flows and operating point are those of the one with the most load."""

    feasible: bool | None  # None: no operating point was found, and no proof that there is none
    physics: Physics
    cost: float
    violations: tuple[Violation, ...]  # of the nearest point
    loadings: dict[str, float]  # by corridor, as a share of the rating, at the operating point or the nearest one
    operating_point: list[dict[str, Any]] | None
    dc_lines: list[dict[str, Any]] | None
    interrupted: bool = False  # by Ctrl-C, during the search for a proof
    total_cost: float | None = None  # with operation and shedding; None if those count and the plan does not work
    flows: list[dict[str, Any]] | None = None  # of the intact network, at the same point as the loadings
    scenarios: list[dict[str, Any]] | None = None  # what each costs, if there are several or operation counts
    notes: tuple[str, ...] = ()
    _report: Report | None = field(default=None, repr=False, compare=False)
    _case: Case | None = field(default=None, repr=False, compare=False)  # with the dispatch that was used
    _study: Study = field(default=PLAIN, repr=False, compare=False)


def check(
    case: Case,
    build: str | Mapping[str, int],
    physics: Physics | None = None,
    time_limit: float | None = PROOF_SECONDS,
    *,
    security: Security | None = None,
    emergency_rating: float | None = None,
    scenarios: Scenarios | None = None,
    operating_cost: bool = False,
    shed_price: float | None = None,
    export: str | PathLike[str] | None = None,
) -> Check:
    """Check a plan, given as "2-6:4,3-5" or {"2-6": 4, "3-5": 1}, by default under the best physics the data allow.

    A `time_limit` that is given bounds it all, and counts as a second at least. The default bounds only the search
    for a proof, which starts if no operating point is found. The other options are those of `plan`.
    """
    study = Study.of(security, emergency_rating, scenarios, operating_cost, shed_price)
    clock = Clock.start(None if time_limit is PROOF_SECONDS else time_limit).at_least(LEAST_SECONDS)
    physics, path = physics_of(case, physics), destination(export)
    case = prepared(case, physics, study)
    built, periods = parse_build(case, build), for_showing(case, study, physics)
    latest = unanswered(periods, built)

    def work() -> Check:
        nonlocal latest
        latest = described(periods, built, operated := periods.operate(built, clock), clock)
        return proved(latest, periods, built, operated, clock if time_limit is None else clock.share(1, time_limit))

    result = clock.keep(work, lambda interrupted: replace(latest, interrupted=interrupted))
    result = replace(result, notes=(*case.notes, *result.notes))
    return replace(result, notes=(*result.notes, *write_case(path, result._report, result.feasible)))


def physics_of(case: Case, physics: Any) -> Physics:
    if physics not in (None, "dc", "ac"):
        raise RLTError(f'physics is "dc" or "ac", not {physics!r}.')
    return physics or case.physics


def for_showing(case: Case, study: Study, physics: Physics) -> Periods:
    return Periods(case, study, physics, STRICT_BALANCE if physics == "dc" else BALANCE)


def unanswered(periods: Periods, built: Built) -> Check:
    cost, notes = periods.case.cost_of(built), ("the time ended before the plan was checked.",)
    known: dict[str, Any] = {
        "total_cost": None if periods.study.is_priced else cost,
        "_case": periods.case,
        "_study": periods.study,
    }
    return Check(None, periods.physics, cost, (), {}, None, None, notes=notes, **known)


def described(periods: Periods, built: Built, operated: Operated, clock: Clock) -> Check:
    """Without any proof."""
    study, reports, violations, costs = periods.study, [], list[Violation](), []
    for period, scenario, operation in zip(periods.each, study.periods, operated.operations, strict=True):
        point, base = operation.point, period.case.base_mva
        outputs = {k: point[symbol.name] for k, symbol in period.dispatch.outputs.items()}
        shed = period.dispatch.shed_at(point)
        reports.append(report := Report(period.case, periods.physics, period.counts(built), point, shed, outputs))
        if not operation.feasible:
            failures = outage_violations(period, built, point, clock) if study.security else []
            violations += [replace(v, scenario=scenario.scenario or None) for v in (*report.violations(), *failures)]
        operation_cost, shedding_cost = (scenario.hours * cost for cost in period.dispatch.hourly_costs_at(point))
        costs.append(
            scenario._asdict()
            | {"operating_cost": operation_cost, "shedding_cost": shedding_cost, "shed_mw": base * sum(shed.values())}
            | {"operating_point": report.operating_point(), "flows": report.flows()}
        )
    report, works, cost = reports[study.peak], operated.feasible, periods.case.cost_of(built)
    return Check(
        works or None,
        periods.physics,
        cost,
        tuple(violations),
        report.loadings(),
        report.operating_point() if works else None,
        report.dc_lines() if works else None,
        total_cost=operated.total if works else None if study.is_priced else cost,
        flows=report.flows(),
        scenarios=costs if works and (study.scenarios or study.is_priced) else None,
        _report=report,
        _case=periods.case,
        _study=study,
    )


def proved(result: Check, periods: Periods, built: Built, operated: Operated, clock: Clock) -> Check:
    """Under DC physics the proof is a linear program, which is short enough to have its time in any case."""
    try:
        clock = replace(clock, deadline=float("inf")) if periods.physics == "dc" else clock
        is_refuted = not result.feasible and refutation(periods, built, operated, clock, search=True) is not None
    except KeyboardInterrupt:
        return replace(result, interrupted=True)
    return replace(result, feasible=False) if is_refuted else result

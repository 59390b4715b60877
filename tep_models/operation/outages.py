"""The worst that each outage does to a plan that fails."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tep_models.cases.case import POWER_TOLERANCE, Built
from tep_models.operation.clock import Clock
from tep_models.operation.factors import Factors
from tep_models.operation.nearest import Values
from tep_models.operation.period import Period
from tep_models.operation.report import Report, Violation


def outage_violations(period: Period, built: Built, point: Values, clock: Clock) -> list[Violation]:
    """One for each outage that fails from this point, the worst first."""
    found = _by_factors(period, built, point) if period.by_factors else _by_states(period, built, point, clock)
    return sorted(found, key=lambda violation: (violation.unit in ("pu", "deg"), -violation.amount))


def _by_states(period: Period, built: Built, point: Values, clock: Clock) -> Iterator[Violation]:
    after, held = period.grid.case, period.dispatch.held
    outputs = {k: point[symbol.name] for k, symbol in held.items()}
    units = (replace(g, p_min=outputs[k], p_max=outputs[k]) if k in held else g for k, g in enumerate(after.generators))
    after = replace(after, generators=tuple(units))
    for lost, nearest in period.failures(built, point, clock, thorough=False):
        report = Report(
            after, period.physics, period.counts(built, lost), nearest.point.by_name(), period.dispatch.shed_at(point)
        )
        if violations := list(report.violations()):
            worst = max(violations, key=lambda violation: (violation.unit not in ("pu", "deg"), violation.amount))
            yield replace(worst, outage=after.labels[lost])


def _by_factors(period: Period, built: Built, point: Values) -> Iterator[Violation]:
    case, factors, flows = period.grid.case, Factors(period.grid, period.counts(built)), period.grid.flows(point)
    excess = factors.excess(flows)
    for lost in np.flatnonzero(excess.max(axis=0, initial=0) > POWER_TOLERANCE).tolist():
        watched = lost if factors.parts[lost] else int(excess[:, lost].argmax())
        amount, outage, corridor = float(excess[watched, lost]), case.labels[lost], case.corridors[watched]
        if factors.parts[lost]:
            end = corridor.i if corridor.i in factors.cut_off(lost) else corridor.j
            kind = "unserved load" if (flows[lost] > 0) == (end == corridor.j) else "surplus generation"
            yield Violation(kind, amount * case.base_mva, "MW", bus=case.buses[end].name, outage=outage)
        elif abs(flows[watched] + factors.shares[watched, lost] * flows[lost]) > corridor.capacity:
            yield Violation("overload", amount * case.base_mva, "MW", corridor=case.labels[watched], outage=outage)
        else:
            angle = float(np.degrees(amount / abs(corridor.susceptance)))
            yield Violation("angle limit", angle, "deg", corridor=case.labels[watched], outage=outage)

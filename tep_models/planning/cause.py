"""Why no plan works: what fails with every candidate built."""

from dataclasses import replace

from tep_models.cases.case import POWER_TOLERANCE, Case, Physics, listed
from tep_models.cases.study import Study
from tep_models.operation.check import described, for_showing
from tep_models.operation.clock import Clock
from tep_models.operation.periods import Periods
from tep_models.operation.tuning import TIGHT


def causes(case: Case, study: Study, physics: Physics, clock: Clock) -> list[str]:
    everything = tuple(corridor.max_new for corridor in case.corridors)
    opening = "with every candidate built" if any(everything) else "as the grid stands"
    if found := _unserved(case, study, everything, clock):
        return [f"{opening}, {'even under DC physics, ' * (physics == 'ac')}{cause}" for cause in found]
    periods = for_showing(case, study, physics)
    violations = described(periods, everything, periods.operate(everything, clock), clock).violations
    return [f"{opening}, the nearest point has: {listed(violations, '; ')}."] * bool(violations)


def _unserved(case: Case, study: Study, built: tuple[int, ...], clock: Clock) -> list[str]:
    """The least load to shed in each scenario, and the limits that then bind."""
    hourly = tuple(scenario._replace(hours=1.0) for scenario in study.scenarios)
    periods = Periods(case, replace(study, scenarios=hourly, operating_cost=False, shed_price=1.0), "dc")
    operated, found = periods.operate(built, clock), []
    costs = described(periods, built, operated, clock).scenarios or []
    for period, operation, figures in zip(periods.each, operated.operations, costs, strict=False):
        shed = sorted(period.dispatch.shed_at(operation.point).items(), key=lambda entry: -entry[1])
        buses = [f"{p * case.base_mva:.6g} MW at bus {case.buses[i].name}" for i, p in shed if p > POWER_TOLERANCE]
        full = [f"{flow['from']}-{flow['to']}" for flow in figures["flows"] if flow["loading"] > 1 - TIGHT]
        outages = [case.labels[k] for k in sorted(operation.critical, key=lambda k: -operation.critical[k])]
        where = f" in the scenario {figures['scenario']}" * bool(figures["scenario"])
        limits = f" At their limit: {listed(full)}." * bool(full)
        limits += f" The outages that bind: {listed(outages)}." * bool(outages)
        found += [f"this load cannot be served{where}: {listed(buses)}.{limits}"] * bool(buses)
    return found

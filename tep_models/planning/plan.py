"""Planning a case with one of the models, and checking the plan that comes out."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf
from os import PathLike
from typing import Any

from rlt import Relaxation
from tep_models.cases.adequacy import prepared, stranded_load
from tep_models.cases.case import Case, Physics
from tep_models.cases.naming import named
from tep_models.cases.study import PLAIN, Scenarios, Security, Study
from tep_models.operation.check import Check, described, for_showing, physics_of, proved, unanswered
from tep_models.operation.clock import Clock, Progress
from tep_models.operation.export import destination, write_case
from tep_models.operation.tuning import PROOF_SECONDS
from tep_models.planning.cause import causes
from tep_models.planning.exclusions import Exclusions
from tep_models.planning.formulation import Formulation
from tep_models.planning.models import chosen_model
from tep_models.planning.search import Search
from tep_models.planning.strategy import run
from tep_models.planning.tuning import (
    CAUSE_SECONDS,
    LAST_CHECK_SECONDS,
)
from tep_models.statements.flow_limit import FlowLimit


@dataclass(frozen=True)
class Plan:
    # "optimal", "infeasible", "stalled", "time_limit" or "interrupted". A search for a working plan that ends by itself
    # short of its bound is "feasible" if it found one, and "unresolved" if not.
    status: str
    model: str
    bound: float | None  # on the total cost of any plan that works; None if the model is no relaxation
    build: dict[str, int] | None  # new circuits by corridor; None without a plan
    check: Check | None
    seconds: float
    notes: tuple[str, ...]
    _case: Case = field(repr=False, compare=False, kw_only=True)  # with the dispatch that was used
    _study: Study = field(repr=False, compare=False, kw_only=True)

    @property
    def cost(self) -> float | None:
        return self.check.cost if self.check else None

    @property
    def total_cost(self) -> float | None:
        """With operation and shedding, where those count."""
        return self.check.total_cost if self.check else None

    @property
    def flows(self) -> list[dict[str, Any]] | None:
        return self.check.flows if self.check else None

    @property
    def feasible(self) -> bool | None:
        """True with an operating point, False when proved, else None."""
        return self.check.feasible if self.check else (False if self.bound == inf else None)

    @property
    def operating_point(self) -> list[dict[str, Any]] | None:
        return self.check.operating_point if self.check else None

    @property
    def gap(self) -> float | None:
        """How far a working plan can be from the cheapest, as a share of its total cost."""
        if not self.feasible or self.total_cost is None or self.bound is None:
            return None
        return (self.total_cost - self.bound) / abs(self.total_cost) if self.total_cost else 0.0


def plan(
    case: Case,
    model: str | None = None,
    *,
    group: int | None = None,
    tau1: float | None = None,
    tau2: float | None = None,
    limit_sides: int | None = None,
    cone: bool = False,
    reinforce: bool = False,
    time_limit: float | None = None,
    progress: Progress | None = None,
    physics: Physics | None = None,
    security: Security | None = None,
    emergency_rating: float | None = None,
    scenarios: Scenarios | None = None,
    operating_cost: bool = False,
    shed_price: float | None = None,
    export: str | PathLike[str] | None = None,
) -> Plan:
    """With `physics`, "dc" or "ac", the cheapest plan that works.

    Or give a `model`: hybrid, ldc, dm, lac, lacb, nldc or nlac. With neither, it is dm for DC data and lac for AC data.
    With `reinforce` and a `time_limit`, time that is left goes to closing the gap. `progress(stage, bound, cost)` is
    called during long runs. Ctrl-C returns the best plan so far.

    `security` is "preventive" or "corrective", and after an outage a circuit may carry `emergency_rating` times its
    limit. `scenarios` is a file, or a list of (scenario, hours, load_scale). `operating_cost` adds the cost of
    generation, and load may be shed at `shed_price` for each MWh. `export` is a MATPOWER file to write.
    """
    started, clock, path = time.monotonic(), Clock.start(time_limit, progress), destination(export)
    study = Study.of(security, emergency_rating, scenarios, operating_cost, shed_price)
    model = chosen_model(physics_of(case, physics), model, physics, group, reinforce, study != PLAIN)
    formulation = Formulation.named(model, group, FlowLimit(tau1, tau2, limit_sides, cone), study)
    case = prepared(case, formulation.model.physics, study)
    search = Search(case, formulation)

    def work() -> Plan:
        if reason := _stranded(case, formulation):
            return Plan("infeasible", model, inf, None, None, 0.0, (reason,), _case=case, _study=study)
        try:
            status = run(search, reinforce, clock)
        except KeyboardInterrupt:
            status = "interrupted"
        return _answer(search, model, status, None if status == "interrupted" else clock.at_least(LAST_CHECK_SECONDS))

    result = clock.keep(work, lambda stopped: _answer(search, model, "interrupted" if stopped else "time_limit", None))
    unwritten = write_case(path, result.check._report if result.check else None, result.feasible)
    notes = *case.notes, *result.notes, *_caveats(case, formulation), *unwritten
    return replace(result, seconds=time.monotonic() - started, notes=notes)


def whole_milp(case: Case, choices: Mapping[str, Any]) -> Relaxation:
    """For the keywords of `plan`: its model, with every scenario and outage."""
    given, keys = choices.get, ("security", "emergency_rating", "scenarios", "operating_cost", "shed_price")
    study, limit = (
        Study.of(*map(given, keys)),
        FlowLimit(given("tau1"), given("tau2"), given("limit_sides"), choices["cone"]),
    )
    model = chosen_model(
        case.physics, given("model"), given("physics"), given("group"), choices["reinforce"], study != PLAIN
    )
    formulation = Formulation.named(model, given("group"), limit, study)
    outages = [
        k for k, corridor in enumerate(case.corridors) if study.security and (corridor.existing or corridor.max_new)
    ]
    everything = Exclusions(outages=dict.fromkeys(range(len(study.periods)), outages))
    return formulation.derive(
        prepared(case, formulation.model.physics, study), Clock.start(given("time_limit")), everything
    )


def _stranded(case: Case, formulation: Formulation) -> str | None:
    study = formulation.study
    for k, scenario in enumerate(study.periods) if study.shed_price is None else ():
        if reason := stranded_load(study.during(case, k), formulation.model.physics):
            return f"in the scenario {scenario.scenario}, {reason}" if scenario.scenario else reason
    return None


def _answer(search: Search, model: str, status: str, clock: Clock | None) -> Plan:
    """Without a clock, from what is known already."""
    case, study, physics = search.case, search.study, search.periods.physics
    found, built, bound, verdict, notes = search.plans.found, search.relaxed, search.bound, None, [search.stalled]
    bound = bound if clock or search.shown == inf else max(bound, search.shown)
    if found is not None:
        built, verdict = found[0], described(search.periods, *found, Clock())
    elif bound == inf:
        built = None
        notes += causes(case, study, physics, clock.share(1, CAUSE_SECONDS)) if clock else []
    elif built is not None and clock is None:
        verdict = unanswered(search.periods, built)
    elif built is not None and clock is not None:
        clock.report("checking the plan", bound, None)
        periods = for_showing(case, study, physics)
        verdict = described(periods, built, operated := periods.operate(built, clock), clock)
        verdict = proved(verdict, periods, built, operated, clock.share(1, PROOF_SECONDS))
        status = "interrupted" if verdict.interrupted else status
    if verdict is not None and verdict.feasible and verdict.total_cost is not None:
        bound = min(bound, verdict.total_cost)
    notes += verdict.notes if verdict else ()
    valid, build = (
        search.formulation.limit.is_relaxation and bound > -inf,
        None if built is None else named(case, built),
    )
    return Plan(
        status,
        model,
        bound if valid else None,
        build,
        verdict,
        0.0,
        tuple(filter(None, notes)),
        _case=case,
        _study=study,
    )


def _caveats(case: Case, formulation: Formulation) -> list[str]:
    caveats = []
    if not formulation.limit.is_relaxation:
        tau1, tau2 = formulation.limit.weights
        caveats.append(
            f"with τ¹ = {tau1:g} and τ² = {tau2:g}, (39) is stricter than the true limit (37): "
            "the model is no longer a relaxation, and its value is no lower bound."
        )
    if not any(corridor.max_new for corridor in case.corridors):
        caveats.append("the case has no candidate circuits, so the only plan is to build nothing.")
        caveats += ["--max-new N offers N copies of each existing circuit."] * bool(case.unpriced)
    return caveats

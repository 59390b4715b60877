"""Planning a case with one of the models, and checking the plan that comes out."""

import time
from dataclasses import dataclass
from math import inf
from typing import Any

from tep_models.cases.adequacy import require_data, stranded_load
from tep_models.cases.case import Case
from tep_models.cases.naming import named
from tep_models.operation.check import PROOF_SECONDS, Check, assess
from tep_models.operation.clock import Clock, Progress
from tep_models.planning.formulation import Formulation
from tep_models.planning.models import default_model
from tep_models.planning.search import Search
from tep_models.planning.tuning import LEAST_PROOF_SECONDS
from tep_models.statements.flow_limit import FlowLimit


@dataclass(frozen=True)
class Plan:
    # "optimal", "infeasible", "stalled", "time_limit" or "interrupted". A search for a working plan that ends by itself
    # short of its bound is "feasible" if it found one, and "unresolved" if not.
    status: str
    model: str
    bound: float | None  # on the cost of any plan that works; None if the model is no relaxation
    build: dict[str, int] | None  # new circuits by corridor; None without a plan
    check: Check | None
    seconds: float
    notes: tuple[str, ...]

    @property
    def cost(self) -> float | None:
        return self.check.cost if self.check else None

    @property
    def feasible(self) -> bool | None:
        """True with an operating point, False when proved, else None."""
        return self.check.feasible if self.check else (False if self.bound == inf else None)

    @property
    def operating_point(self) -> list[dict[str, Any]] | None:
        return self.check.operating_point if self.check else None

    @property
    def gap(self) -> float | None:
        """How far a working plan can be from the cheapest, as a share of its cost."""
        if not self.feasible or self.cost is None or self.bound is None:
            return None
        return (self.cost - self.bound) / self.cost if self.cost else 0.0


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
) -> Plan:
    """Plan with hybrid, ldc, dm, lac, lacb, nldc or nlac: by default dm for DC data and lac for AC data.

    With `reinforce` and a `time_limit`, time that is left goes to closing the gap, as it does in nldc and nlac.
    `progress(stage, bound, cost)` is called during long runs. Ctrl-C returns the best plan so far.
    """
    started, clock = time.monotonic(), Clock.start(time_limit, progress)
    model = model or default_model(case.physics, group, reinforce)
    formulation = Formulation.named(model, group, FlowLimit(tau1, tau2, limit_sides, cone))
    physics = formulation.model.physics
    require_data(case, physics)
    if reason := stranded_load(case, physics):
        return Plan("infeasible", model, inf, None, None, time.monotonic() - started, (*case.notes, reason))

    search = Search(case, formulation)
    try:
        status = _run(search, reinforce, clock)
    except KeyboardInterrupt:
        status = "interrupted"
    built = search.relaxed if search.plans.best is None else search.plans.best
    build, verdict, bound = None, None, search.bound
    if built is not None and bound < inf:
        seconds = 0.0 if status == "interrupted" else max(LEAST_PROOF_SECONDS, clock.share(1, PROOF_SECONDS).left or 0)
        clock.report("checking the plan", bound, case.cost_of(built))
        build = named(case, built)
        verdict = assess(search.plans.operator, built, Clock.start(seconds), search.plans.state)
        status = "interrupted" if verdict.interrupted else status
        bound = min(bound, verdict.cost) if verdict.feasible else bound
    valid = formulation.limit.is_relaxation
    notes = (*case.notes, *_caveats(case, formulation), *filter(None, [search.stalled]))
    return Plan(status, model, bound if valid else None, build, verdict, time.monotonic() - started, notes)


def _run(search: Search, reinforce: bool, clock: Clock) -> str:
    nonlinear = search.formulation.model.nonlinear
    if nonlinear or reinforce:
        search.reinforce(clock)
        if nonlinear or (clock.left is not None and search.formulation.limit.is_relaxation):
            search.close_gap(clock)
    else:
        status = search.relax(clock)
        exact = search.formulation.is_exact and status == "optimal"
        if not exact or search.relaxed is None or search.plans.confirm(search.relaxed):
            return status
        search.close_gap(clock)  # a nearly whole η, times a large M, carried flow that the rounded plan cannot
    if search.closed and (search.formulation.limit.is_relaxation or search.plans.best is None):
        return "infeasible" if search.plans.best is None else "optimal"
    if search.timed_out or clock.expired:
        return "time_limit"
    return "unresolved" if search.plans.best is None else "feasible"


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
    return caveats

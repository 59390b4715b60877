"""A model with its options: the MILP that the engine derives for it, and the plan that the MILP gives."""

from dataclasses import dataclass, replace
from math import inf

import sympy as sp

import rlt
from tep_models.cases.case import Built, Case
from tep_models.cases.study import PLAIN, Study
from tep_models.operation.clock import Clock
from tep_models.planning import tuning
from tep_models.planning.exclusions import Exclusions
from tep_models.planning.models import MODELS, Model
from tep_models.statements.circuits import Circuits, Constraints, built_at, circuits, count_bounds, investment, point_of
from tep_models.statements.dispatch import Dispatch
from tep_models.statements.flow_limit import FlowLimit
from tep_models.statements.security import secure


def is_large(case: Case) -> bool:
    return len(case.buses) > tuning.MANY_BUSES


@dataclass(frozen=True)
class Outcome:
    status: str
    bound: float
    built: Built | None
    message: str = ""  # why it stalled


@dataclass(frozen=True)
class Formulation:
    model: Model
    group: int | None
    limit: FlowLimit
    study: Study = PLAIN
    by_tangents: bool = False  # an AC model in flows, with tangents in place of the limit

    @classmethod
    def named(cls, name: str, group: int | None, limit: FlowLimit, study: Study = PLAIN) -> "Formulation":
        if name not in MODELS:
            raise rlt.RLTError(f'there is no model "{name}". Choose from {", ".join(MODELS)}.')
        model = MODELS[name]
        if model.binary and group not in (None, 1):
            raise rlt.RLTError(f"{name} has one variable for each circuit. To group circuits, use ldc or lac.")
        if model.physics == "dc" and limit != FlowLimit():
            raise rlt.RLTError(f"{name} is a DC model. τ¹, τ², polygons and cones belong to lac, lacb and nlac.")
        if (model.nonlinear or limit.circle) and not limit.is_relaxation:
            raise rlt.RLTError(
                "these τ¹ and τ² cut into the true limit (37), which nlac and cones use. Leave them out."
            )
        if study != PLAIN and not (model.nonlinear or name == "dm"):
            raise rlt.RLTError(f"{name} knows no outages, scenarios or operating costs. Use --physics {model.physics}.")
        circle = limit.circle or (model.nonlinear and model.physics == "ac")
        return cls(model, 1 if model.binary else group, replace(limit, circle=circle), study)

    @property
    def is_exact(self) -> bool:
        """Whether the MILP's plans work, but for the solver's tolerances."""
        return self.model.physics == "dc" and self.model.order > 1 and self.group == 1 and self.study == PLAIN

    @property
    def floor(self) -> float:
        """Below which no plan's total is. Operation may earn money."""
        return -inf if self.study.operating_cost else 0.0

    def closing(self) -> "Formulation":
        """The MILP that closes a gap: DM, or LAC in flows, whose corridors are split into binaries only at need."""
        if self.model.physics == "dc":
            return Formulation(MODELS["nldc"], 1, self.limit, self.study)
        return Formulation(MODELS["nlac"], None, FlowLimit(), self.study, by_tangents=True)

    def derive(self, case: Case, clock: Clock, exclusions: Exclusions | None = None) -> rlt.Relaxation:
        relaxation = self._relaxed(case, self._lines(case, exclusions), exclusions or Exclusions(), {})
        return relaxation.tighten(time_limit=clock.share(tuning.CUT_SHARE).left) if self.limit.circle else relaxation

    def admits(self, case: Case, built: Built) -> bool:
        """Whether the MILP has a solution with this plan."""
        lines = circuits(case, self.group)
        totals = {line.label: (sp.Add(*line.new), built[line.position]) for line in lines if line.new}
        extra = {f"build {label}": rlt.between(count, total, count) for label, (total, count) in totals.items()}
        return self._relaxed(case, lines, Exclusions(), extra).solve().status == "optimal"

    def solve(
        self, case: Case, clock: Clock, exclusions: Exclusions | None = None, start: Built | None = None
    ) -> Outcome:
        stage = f"solving {self.model.title}"
        clock.report(f"deriving {self.model.title}", None, None)
        relaxation = self.derive(case, clock, exclusions)
        result = relaxation.solve(
            time_limit=clock.left,
            gap=tuning.GAP / 2,
            start=None if start is None else point_of(self._lines(case, exclusions), start),
            progress=lambda bound, cost: clock.report(stage, max(self.floor, bound), cost if self.is_exact else None),
        )
        built = None if result.point is None else built_at(case, self._lines(case, exclusions), result.point)
        message = result.message if result.status == "stalled" else ""
        return Outcome(str(result.status), max(self.floor, result.bound), built, message)

    def _lines(self, case: Case, exclusions: Exclusions | None) -> list[Circuits]:
        return circuits(case, self.group, exclusions.binary if exclusions else ())

    def _relaxed(self, case: Case, lines: list[Circuits], learnt: Exclusions, extra: Constraints) -> rlt.Relaxation:
        """A scenario is stated if it has a cost, the most load, or has failed."""
        study, cost, bounds, constraints = self.study, investment(lines), count_bounds(lines), Constraints()
        periods = range(len(study.periods)) if study.is_priced else sorted({study.peak, *learnt.outages})
        has_flows = not self.limit.circle if self.model.physics == "ac" else self.model.binary and is_large(case)
        dispatches, limit = {}, learnt.tangents if self.by_tangents else self.limit
        for k in periods:
            tag, outages = f" in {study.periods[k].scenario}" * (len(study.periods) > 1), learnt.outages.get(k, [])
            dispatches[k] = dispatch = Dispatch.of(study.during(case, k), study, self.model.physics, tag, bool(outages))
            constraints |= secure(dispatch, dispatch.case, lines, limit, outages, has_flows)
            cost, bounds = (
                cost + study.periods[k].hours * dispatch.hourly_cost() if study.is_priced else cost,
                bounds | dispatch.bounds,
            )
        constraints |= learnt.constraints(lines, dispatches) | extra
        program = rlt.Program(minimize=cost, subject_to=constraints, bounds=bounds)
        return rlt.relax(program, order=self.model.order, products="support")

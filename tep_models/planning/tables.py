"""Tables 1 to 3 of Taylor and Hover (2011), computed and set beside the printed figures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from tep_models.cases.case import Case
from tep_models.cases.load import load_case
from tep_models.cases.naming import named, parse_build
from tep_models.operation.clock import Clock
from tep_models.planning.formulation import Formulation
from tep_models.statements.flow_limit import FlowLimit


@dataclass(frozen=True)
class Printed:
    """One figure of the paper, with the model behind it."""

    model: str
    objective: str  # as printed, since its digits tell how closely it can be compared
    plan: str | None = None
    tau2: float | None = None


@dataclass(frozen=True)
class Scenario:
    table: int
    case: str
    options: dict[str, Any]  # of load_case
    unit: float  # the cost that the paper prints as 1
    printed: tuple[Printed, ...]
    compensators: bool = True  # whether buses without generation keep their reactive sources


def _table_1(dm: str, ldc: str, hybrid: str) -> tuple[Printed, ...]:
    return Printed("dm", dm), Printed("ldc", ldc), Printed("hybrid", hybrid)


_TABLE_2 = tuple(
    Printed(model, objective, plan, tau2)
    for objective, plan, tau2 in [("190", "1-5,2-3:2,2-6,3-5:2,4-6:2", 1.0), ("160", "2-6:2,3-5:2,4-6:2", 0.0)]
    for model in ("lac", "lacb")
)
_TABLE_3 = (
    Printed("lac", "10.800", "5-6:2,6-46,12-14,14-26,20-21:2,20-23:2,28-31,31-32,42-43:2", 1.0),
    Printed("lac", "8.254", "5-11:2,11-46,18-19,20-21:2,20-23,28-31,31-32,42-43:2", 0.0),
)
SCENARIOS = (
    Scenario(1, "ieee24", {"dispatch": "g2", "max_new": 2}, 100, _table_1("4.01", "3.61", "3.45")),
    Scenario(1, "ieee24", {"dispatch": "g1", "max_new": 2}, 100, _table_1("4.01", "3.61", "3.45")),
    Scenario(1, "brazil46", {"dispatch": "fixed", "max_new": 2}, 100_000, _table_1("1.63", "1.45", "1.41")),
    Scenario(2, "garver6-ac", {"dispatch": "free", "greenfield": True}, 1, _TABLE_2),
    Scenario(3, "brazil46-ac", {"dispatch": "fixed", "max_new": 2}, 10_000, _TABLE_3, compensators=False),
    Scenario(3, "brazil46-ac", {"dispatch": "fixed", "max_new": 2}, 10_000, _TABLE_3),
)
TITLES = {1: "DC models", 2: "Garver's six-bus system", 3: "Brazilian system"}
WHY_DIFFERENT = {
    1: "The paper states neither its dispatch nor its M. These are published dispatches, with the M of (11).",
    2: "The paper does not state its voltage limits. These are 0.95 to 1.05.",
    3: "The paper states neither its dispatch nor its limits. Its plans cost here what it prints, so the costs agree.",
}


@dataclass(frozen=True)
class Entry:
    table: int
    scenario: str
    model: str
    tau2: float | None
    cost: float | None
    scaled: str  # the cost in the paper's unit and digits
    paper: str
    matches: bool
    plan: dict[str, int]
    paper_plan: dict[str, int] | None
    paper_plan_cost: float | None
    paper_plan_ties: bool | None  # whether the paper's plan is an optimum of the model too


def entries(scenario: Scenario, clock: Clock) -> Iterator[Entry]:
    case = load_case(scenario.case, **scenario.options)
    if not scenario.compensators:
        case = replace(case, generators=tuple(g for g in case.generators if g.p_max))
    for printed in scenario.printed:
        formulation = Formulation.named(printed.model, None, FlowLimit(tau2=printed.tau2))
        outcome = formulation.solve(case, clock)
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        cost = None if outcome.built is None else case.cost_of(outcome.built)
        scaled = "none" if cost is None else f"{cost / scenario.unit:.{len(printed.objective.partition('.')[2])}f}"
        theirs = parse_build(case, printed.plan) if printed.plan else None
        yield Entry(
            table=scenario.table,
            scenario=_description(scenario, case),
            model=printed.model,
            tau2=printed.tau2,
            cost=cost,
            scaled=scaled,
            paper=printed.objective,
            matches=scaled == printed.objective,
            plan=named(case, outcome.built) if outcome.built else {},
            paper_plan=named(case, theirs) if theirs else None,
            paper_plan_cost=case.cost_of(theirs) if theirs else None,
            paper_plan_ties=case.cost_of(theirs) == cost and formulation.admits(case, theirs) if theirs else None,
        )


def _description(scenario: Scenario, case: Case) -> str:
    parts = [case.name, f"{case.dispatch} dispatch"] + ["greenfield"] * case.greenfield
    if "max_new" in scenario.options:
        parts.append(f"at most {scenario.options['max_new']} new circuits a corridor")
    return ", ".join(parts + ["no reactive source at a bus without generation"] * (not scenario.compensators))

"""Does a plan work? Yes with an operating point, no with a proof, or else no answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rlt import RLTError
from tep_models.cases.adequacy import require_data
from tep_models.cases.case import Built, Case, Physics
from tep_models.cases.naming import parse_build
from tep_models.operation import proof
from tep_models.operation.clock import Clock
from tep_models.operation.nearest import Operator, State
from tep_models.operation.report import Report, Violation

PROOF_SECONDS = 5.0  # a sum of squares is found well within this; branch and bound may never end


@dataclass(frozen=True)
class Check:
    feasible: bool | None  # None: no operating point was found, and no proof that there is none
    physics: Physics
    cost: float
    violations: tuple[Violation, ...]  # of the nearest point
    loadings: dict[str, float]  # by corridor, as a share of the rating, at the operating point or the nearest one
    operating_point: list[dict[str, Any]] | None
    dc_lines: list[dict[str, Any]] | None
    interrupted: bool = False  # by Ctrl-C, during the search for a proof


def check(
    case: Case, build: str | Mapping[str, int], physics: Physics | None = None, time_limit: float | None = PROOF_SECONDS
) -> Check:
    """Check a plan, given as "2-6:4,3-5" or {"2-6": 4, "3-5": 1}, by default under the best physics the data allow.

    `time_limit` bounds the search for a proof, which starts only if no operating point is found.
    """
    if physics not in (None, "dc", "ac"):
        raise RLTError(f'physics is "dc" or "ac", not {physics!r}.')
    require_data(case, physics or case.physics)
    return assess(Operator(case, physics or case.physics), parse_build(case, build), Clock.start(time_limit))


def assess(operator: Operator, built: Built, clock: Clock, start: State | None = None) -> Check:
    case, physics, nearest = operator.case, operator.physics, operator.operate(built, start)
    feasible, interrupted, report = nearest.feasible or None, False, Report(case, physics, built, nearest.point)
    try:
        if not feasible and _refuted(operator, built, clock):
            feasible = False
    except KeyboardInterrupt:
        interrupted = True
    violations = () if feasible else tuple(report.violations())
    found = (report.operating_point(), report.dc_lines()) if feasible else (None, None)
    return Check(feasible, physics, case.cost_of(built), violations, report.loadings(), found[0], found[1], interrupted)


def _refuted(operator: Operator, built: Built, clock: Clock) -> bool:
    if operator.physics == "dc":
        return proof.refuted_under_dc(operator.case, built)
    return operator.refuting_squares(built, clock) is not None or proof.refuted_by_search(operator.case, built, clock)

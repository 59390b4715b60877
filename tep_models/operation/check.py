"""Does a plan work? Yes with an operating point, no with a proof, or else no answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt import RLTError
from tep_models.adequacy import require_data
from tep_models.case import Built, Case, Physics
from tep_models.clock import Clock
from tep_models.naming import parse_build
from tep_models.operation import report
from tep_models.operation.nearest import Operator
from tep_models.operation.network import Reading
from tep_models.operation.report import Violation
from tep_models.operation.squares import refuting_squares

PROOF_SECONDS = 5.0  # a sum of squares is found well within this; branch and bound may never end
RESTARTS = 4  # of the local search under AC physics, from a flat start with noise of this size:
NOISE = 0.03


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
    return assess(case, parse_build(case, build), physics or case.physics, Clock.start(time_limit))


def assess(case: Case, built: Built, physics: Physics, clock: Clock, start: NDArray | None = None) -> Check:
    operator = Operator(case, physics)
    reading = operate(operator, built, start)
    feasible, interrupted = True if reading.works else None, False
    try:
        if not reading.works and _refuted(case, built, physics, clock):
            feasible = False
    except KeyboardInterrupt:
        interrupted = True
    network = operator.network
    return Check(
        feasible,
        physics,
        case.cost_of(built),
        report.violations(network, reading),
        report.loadings(network, reading),
        report.operating_point(network, reading) if feasible else None,
        report.dc_line_settings(network, reading) if feasible else None,
        interrupted,
    )


def operate(operator: Operator, built: Built, start: NDArray | None = None) -> Reading:
    """An operating point, or the nearest point that several starts lead to."""
    best, flat, noise = operator.nearest(built, start), operator.network.flat_start(), np.random.default_rng(0)
    for _ in range(RESTARTS if operator.network.ac else 0):
        if best.works:
            break
        other = operator.nearest(built, flat + noise.normal(0, NOISE, len(flat)))
        best = other if other.works or other.violation < best.violation else best
    return best


def _refuted(case: Case, built: Built, physics: Physics, clock: Clock) -> bool:
    if physics == "ac" and refuting_squares(case, built, clock) is not None:
        return True
    from tep_models.operation import proof  # SymPy is slow to import, and seldom needed

    return proof.refuted_by_search(case, built, clock) if physics == "ac" else proof.refuted_under_dc(case, built)

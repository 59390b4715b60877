"""The cheapest dispatch of one plan, and what it is proved to cost."""

from math import inf
from typing import Any

import rlt
from tep_models.operation.clock import Clock
from tep_models.operation.nearest import Values
from tep_models.operation.tuning import COSTING_GAP, COSTING_SECONDS, NEARBY
from tep_models.statements.circuits import Constraints
from tep_models.statements.dispatch import Dispatch


def cheapest_point(
    dispatch: Dispatch, constraints: Constraints, bounds: dict, start: Values, clock: Clock
) -> tuple[Values | None, float]:
    """The point, if one is found, and a bound on an hour's cost. Under AC physics the two may stay apart."""

    def program(more: Constraints) -> rlt.Program:
        return rlt.Program(minimize=dispatch.hourly_cost(), subject_to=constraints | more, bounds=bounds)

    stated, physics = program({}), dispatch.physics
    if stated.degree < 2:
        found = _unless_interrupted(rlt.relax(stated, 1, "support").solve(time_limit=clock.left))
    else:
        names = {symbol.name for symbol in stated.variables} if physics == "ac" else ()
        first = {name: value for name, value in start.items() if name in names} or None
        found = _unless_interrupted(
            rlt.solve(stated, COSTING_GAP[physics], clock.share(1, COSTING_SECONDS[physics]).left, start=first)
        )
    if found.point is None:
        return None, -inf
    point, bound = found.point.by_name(), found.bound
    if physics == "dc" and stated.degree == 2:  # the tangents at a convex optimum prove it to more digits
        seen = {k: {point[output.name] + step for step in (-NEARBY, NEARBY)} for k, output in dispatch.outputs.items()}
        tangents = _unless_interrupted(
            rlt.relax(program(dispatch.tangents(seen)), 2, "support").solve(time_limit=clock.left)
        )
        bound = max(bound, tangents.bound)
    return point, bound


def _unless_interrupted(answer: Any) -> Any:
    if answer.status == "interrupted":
        raise KeyboardInterrupt
    return answer

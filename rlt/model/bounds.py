"""Every bound that a program states, wherever it states it."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from rlt.algebra.terms import Number, size
from rlt.model.statement import Constraint, Variable
from rlt.model.tuning import SLIP, STEEP


@dataclass(frozen=True)
class Bounds:
    variables: list[Variable]
    constraints: list[Constraint]  # those that are not bounds
    names: dict[tuple[int, bool], str]  # (variable, whether upper): the named constraint that gives this bound
    slopes: dict[int, Number]  # of the steep constraints that became bounds, by variable


def gather_bounds(variables: list[Variable], constraints: list[Constraint]) -> Bounds:
    """Turn each linear constraint in one variable into bounds, and round the bounds of integers."""
    sides = [[variable.lower, variable.upper] for variable in variables]
    others, names, slopes = [], {}, dict[int, Any]()
    for constraint in constraints:
        moving = [monomial for monomial in constraint.terms if monomial] if len(constraint.terms) <= 2 else []
        if len(moving) != 1 or len(moving[0]) != 1:
            others.append(constraint)
            continue
        (index,), slope, constant = moving[0], constraint.terms[moving[0]], constraint.terms.get((), 0)
        if not -STEEP <= slope <= STEEP:
            slopes[index] = max(slopes.get(index, 0), size(slope))
        ends = [
            None if side is None else side - constant if slope == 1 else Fraction(side - constant) / slope
            for side in (constraint.lower, constraint.upper)
        ]
        for is_upper, end in enumerate(ends if slope > 0 else ends[::-1]):
            old = sides[index][is_upper]
            if end is not None and (old is None or (end < old if is_upper else end > old)):
                sides[index][is_upper] = end
                names[index, bool(is_upper)] = constraint.name if constraint.named else ""
    slips = (SLIP * STEEP / slopes[index] if index in slopes else SLIP for index in range(len(variables)))
    bounded = list(map(_with_sides, variables, sides, slips))
    return Bounds(bounded, others, {key: name for key, name in names.items() if name}, slopes)


def _with_sides(variable: Variable, sides: list[Number | None], slip: Number) -> Variable:
    lower, upper = sides
    if variable.integer:
        lower = lower if lower is None or isinstance(lower, int) else math.ceil(lower - slip)
        upper = upper if upper is None or isinstance(upper, int) else math.floor(upper + slip)
    elif lower is not None and upper is not None and upper < lower <= upper + min(SLIP * size(upper) / 1000, slip):
        lower, upper = upper, lower
    if lower is variable.lower and upper is variable.upper:
        return variable
    return replace(variable, lower=lower, upper=upper)

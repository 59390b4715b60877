"""Every bound that a program states, wherever it states it."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from rlt.algebra.terms import Number
from rlt.model.statement import Constraint, Variable

# A bound this close to an integer, or to the opposite bound, was meant to be it: 0.3 / 0.1 is not quite 3.
SLIP = Fraction(1, 10**9)


@dataclass(frozen=True)
class Bounds:
    variables: list[Variable]
    constraints: list[Constraint]  # those that are not bounds
    names: dict[tuple[int, bool], str]  # (variable, whether upper): the named constraint that gives this bound


def gather_bounds(variables: list[Variable], constraints: list[Constraint]) -> Bounds:
    """Turn each linear constraint in one variable into bounds, and round the bounds of integers."""
    sides = [[variable.lower, variable.upper] for variable in variables]
    others, names = [], {}
    for constraint in constraints:
        moving = [monomial for monomial in constraint.terms if monomial] if len(constraint.terms) <= 2 else []
        if len(moving) != 1 or len(moving[0]) != 1:
            others.append(constraint)
            continue
        (index,), slope, constant = moving[0], constraint.terms[moving[0]], constraint.terms.get((), 0)
        ends = [
            None if side is None else side - constant if slope == 1 else Fraction(side - constant) / slope
            for side in (constraint.lower, constraint.upper)
        ]
        for is_upper, end in enumerate(ends if slope > 0 else ends[::-1]):
            old = sides[index][is_upper]
            if end is not None and (old is None or (end < old if is_upper else end > old)):
                sides[index][is_upper] = end
                names[index, bool(is_upper)] = constraint.name if constraint.named else ""
    bounded = [_with_sides(variable, *ends) for variable, ends in zip(variables, sides, strict=True)]
    return Bounds(bounded, others, {key: name for key, name in names.items() if name})


def _with_sides(variable: Variable, lower: Number | None, upper: Number | None) -> Variable:
    if variable.integer:
        lower = lower if lower is None or isinstance(lower, int) else math.ceil(lower - SLIP)
        upper = upper if upper is None or isinstance(upper, int) else math.floor(upper + SLIP)
    elif lower is not None and upper is not None and upper < lower <= upper + SLIP * max(upper, -upper) / 1000:
        lower, upper = upper, lower
    if lower is variable.lower and upper is variable.upper:
        return variable
    return replace(variable, lower=lower, upper=upper)

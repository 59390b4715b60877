"""Proving the sign of a polynomial from the bounds of its variables."""

from collections.abc import Callable
from typing import Any

from rlt.algebra import terms
from rlt.algebra.terms import Extended, Terms
from rlt.model.tuning import MOST_PIECES

Sides = Callable[[int], tuple[Extended, Extended]]  # of a variable


def is_non_negative(weight: Terms, sides: Sides, pieces: int = MOST_PIECES) -> bool:
    """Whether the bounds prove it: term by term, at the ends of a variable that occurs linearly, or after a shift."""
    box: Any = {index: sides(index) for index in sorted(terms.variables(weight))}
    if all(terms.least({monomial: value}, box) >= 0 for monomial, value in weight.items()):
        return True
    if terms.degree(weight) < 2:
        return terms.least(weight, box) >= 0
    shifts: dict[int, Terms] = {}
    for index, ends in box.items():
        lower, upper = (None if isinstance(end, float) else end for end in ends)
        if lower is not None and upper is not None and pieces > 1 and all(m.count(index) < 2 for m in weight):
            parts = (terms.substitute(weight, {index: terms.constant(end)}) for end in (lower, upper))
            return all(is_non_negative(part, sides, pieces // 2) for part in parts)
        if lower is not None:
            shifts[index] = terms.add([terms.constant(lower), {(index,): 1}])
        elif upper is not None:
            shifts[index] = terms.add([terms.constant(upper), {(index,): -1}])
    try:
        shifted = terms.substitute(weight, shifts)
    except terms.TooLarge:
        return False
    if all(value > 0 and all(v in shifts or m.count(v) % 2 == 0 for v in m) for m, value in shifted.items()):
        return True
    return terms.least(weight, box) >= 0

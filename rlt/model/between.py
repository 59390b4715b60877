"""A two-sided constraint that costs nothing to state."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Between:
    lower: Any
    expression: Any
    upper: Any


def between(lower: Any, expression: Any, upper: Any) -> Between:
    """The constraint lower ≤ expression ≤ upper, with None for an open side.

    With a sequence of expressions it is a block of constraints, whose sides are numbers or as many as the expressions.
    SymPy tries to decide each `<=` and `Eq` as it is written, which takes milliseconds on a long sum. This does not.
    """
    return Between(lower, expression, upper)

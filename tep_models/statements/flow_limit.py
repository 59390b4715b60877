"""The shape of a circuit's limit in the plane of p and q: the circle (37), its stand-in (39), or a polygon."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import cos, hypot, inf, sin, tau

import sympy as sp

from rlt import RLTError

DIGITS = 14  # of a side's direction, so that cos 90° is 0


@dataclass(frozen=True)
class FlowLimit:
    tau1: float | None = None
    tau2: float | None = None
    sides: int | None = None
    circle: bool = False
    alone: bool = False  # the circle without (39)

    def __post_init__(self) -> None:
        if self.sides is not None and (self.tau1 is not None or self.tau2 is not None):
            raise RLTError("a polygon takes the place of (39): give its number of sides, or τ¹ and τ², not both.")
        if self.sides is not None and self.sides < 3:
            raise RLTError(f"a polygon needs at least 3 sides, not {self.sides}.")
        if not all(0 <= weight < inf for weight in self.weights) or not any(self.weights):
            raise RLTError("τ¹ and τ² must be finite and 0 or more, and one of them must be above 0.")

    @property
    def weights(self) -> tuple[float, float]:
        """τ¹ and τ²."""
        return 1.0 if self.tau1 is None else self.tau1, self.tau2 or 0.0

    @property
    def is_relaxation(self) -> bool:
        """Whether the shape holds the whole circle."""
        return round(hypot(*self.weights), DIGITS) <= 1

    def loadings(self, p: sp.Expr, q: sp.Expr, count: sp.Expr) -> Iterator[tuple[str, sp.Expr]]:
        """What must not exceed the rating of `count` circuits that each carry p + jq, with its equation's number."""
        if self.circle:
            yield "(37)", count * sp.sqrt(p**2 + q**2)
        if self.sides is None and not self.alone:
            terms = (weight * sp.Abs(power) for weight, power in zip(self.weights, (p, q), strict=True) if weight)
            yield "(39)", count * sp.Add(*terms)
        for side in range(self.sides or 0):
            along_p, along_q = (round(f(tau * side / (self.sides or 1)), DIGITS) for f in (cos, sin))
            yield f"(39) side {side + 1},", count * (along_p * p + along_q * q)


BOX, CIRCLE, UNLIMITED = FlowLimit(sides=4), FlowLimit(circle=True, alone=True), FlowLimit(alone=True)

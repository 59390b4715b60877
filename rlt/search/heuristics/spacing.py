"""An objective in integers takes evenly spaced values, so a bound can be rounded up to the next."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from rlt.algebra.rounding import below
from rlt.algebra.terms import Number
from rlt.search.heuristics.tuning import PAST_A_STEP, PAST_A_VALUE
from rlt.search.presolve.reduced import Reduced


@dataclass(frozen=True)
class Spacing:
    """Every value is `start` and a whole number of steps. Without a step it can be any."""

    start: Number = 0
    step: Number = 0

    @classmethod
    def of(cls, problem: Reduced) -> "Spacing":
        objective, integer = problem.exact[0], problem.integer.tolist()
        if not all(integer[variable] for monomial in objective for variable in monomial):
            return cls()
        values = {value for monomial, value in objective.items() if monomial}
        step = Fraction(math.gcd(*(v.numerator for v in values)), math.lcm(*{v.denominator for v in values}))
        return cls(objective.get((), 0), step)

    def raised(self, bound: float) -> float:
        if not self._counts_at(bound):
            return bound
        steps = math.ceil((Fraction(bound - self._margin(bound)) - self.start) / Fraction(self.step))
        return max(bound, below(self.start + steps * self.step))

    def reaching(self, wanted: float) -> float:
        """A bound, as low as can be, that is raised to the one that is wanted."""
        start, step = self._floats
        if not self._counts_at(abs(wanted) + step):
            return wanted
        last = start + (math.ceil((wanted - start) / step) - 1) * step
        return min(wanted, last + 2 * self._margin(last))

    @cached_property
    def _floats(self) -> tuple[float, float]:
        return float(self.start), float(self.step)

    def _counts_at(self, value: float) -> bool:
        return self._margin(abs(value) + abs(self._floats[0])) < self._floats[1] / 4

    def _margin(self, value: float) -> float:
        return PAST_A_STEP * self._floats[1] + PAST_A_VALUE * abs(value)

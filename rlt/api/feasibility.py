"""Whether a program's constraints can hold: the nearest point, and a proof that there is none."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.rounding import exactly
from rlt.api.point import Point
from rlt.api.program import Program, stated_of
from rlt.api.running import run
from rlt.errors import RLTError
from rlt.local.elastic import Elastic
from rlt.local.tuning import SATISFIED
from rlt.solvers.clock import Clock, non_negative


@dataclass(frozen=True, kw_only=True)
class Nearest:
    point: Point
    feasible: bool  # whether it misses no constraint by more than 1e-6
    violation: float  # the weighted sum
    missed: dict[str, float]  # by constraint: how far above its upper side, or negative below its lower one
    prices: dict[str, float]  # how the violation changes as a constraint's sides rise, where it does


@dataclass(frozen=True, eq=False, kw_only=True)
class Refutation:
    """With z = (1, *variables), the constraints force zᵀ·gram·z below 0, though `gram` is positive semidefinite."""

    variables: tuple[str, ...]
    gram: NDArray


class Feasibility:
    """Asks of one program, again and again, whether its constraints can hold with some variables `fixed`.

    The objective plays no part. `weights` says, by a constraint's name, what a unit of its violation counts (else 1).
    """

    def __init__(self, program: Program, weights: Mapping[str, float] | None = None) -> None:
        self._stated = stated_of(program).expanded
        self._names = self._stated.problem.names
        weights = {str(name): non_negative(f'the weight of "{name}"', value) for name, value in (weights or {}).items()}
        self._elastic = Elastic(self._stated.polynomial("cannot be stated"), weights)
        if unknown := weights.keys() - set(self._elastic.names):
            raise RLTError(f'there is a weight for "{min(unknown)}", and no constraint of that name.')

    def nearest(
        self,
        fixed: Mapping[Any, Any] | None = None,
        start: Mapping[Any, Any] | None = None,
        precision: float = 1e-5,
        time_limit: float | None = None,
    ) -> Nearest:
        """A local minimum of the violation within the bounds, from `start` or 0. Integers must be fixed.

        It stops when a step promises less than the share `precision` of the violation, or after the step that passes
        the time limit.
        """
        elastic, (given, is_fixed), clock = self._elastic, self._fixed(fixed), Clock.until(time.monotonic(), time_limit)
        if len(loose := np.flatnonzero(self._stated.problem.integer & ~is_fixed)):
            raise RLTError(f"the integer {self._names[loose[0]]} is not fixed. Fix it, or use rlt.solve.")
        first = np.nan_to_num(self._stated.values(start or {}, partial=True))
        point = np.where(is_fixed, given, np.clip(first, *elastic.box))
        with np.errstate(all="ignore"):
            reading = elastic.nearest(point, np.flatnonzero(~is_fixed), non_negative("precision", precision), clock)
        return Nearest(
            point=self._stated.point(reading.point),
            feasible=reading.feasible,
            violation=reading.violation,
            missed=self._by_name(reading.missed, ~(abs(reading.missed) <= SATISFIED)),
            prices=self._by_name(elastic.prices, (elastic.prices != 0) & (not reading.feasible)),
        )

    def refute(self, fixed: Mapping[Any, Any] | None = None, time_limit: float | None = None) -> Refutation | None:
        """A checked proof, by a sum of squares, that no point satisfies the constraints; None if none is found."""
        from rlt.relaxation.moments.refutation import refute

        given, is_fixed = self._fixed(fixed)
        images = {j: terms.constant(exactly(given[j])) for j in np.flatnonzero(is_fixed).tolist()}

        def ended(clock: Clock, found: Any = None) -> Any:
            if clock.interrupted:
                raise KeyboardInterrupt
            return found

        found = run(time_limit, lambda clock, _: ended(clock, refute(self._stated.statement, images, clock)), ended)
        return found and Refutation(variables=tuple(self._names[j] for j in found[0]), gram=found[1])

    def _by_name(self, values: NDArray, kept: NDArray) -> dict[str, float]:
        return dict(zip(compress(self._elastic.names, kept.tolist()), values[kept].tolist(), strict=True))

    def _fixed(self, fixed: Mapping[Any, Any] | None) -> tuple[NDArray, NDArray]:
        values, (lower, upper) = self._stated.values(fixed or {}, partial=True), self._elastic.box
        values[len(self._stated.keys) :] = np.nan
        fractional = self._stated.problem.integer & (abs(values - np.round(values)) > 0)
        if len(wrong := np.flatnonzero((values < lower) | (values > upper) | fractional | (lower > upper))):
            raise RLTError(f"{self._names[wrong[0]]} cannot be {values[wrong[0]]:g}: see its bounds and kind.")
        return values, ~np.isnan(values)

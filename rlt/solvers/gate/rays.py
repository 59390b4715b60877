"""Proofs of unboundedness: a feasible point, and a ray that is checked in exact arithmetic."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.elimination import mended
from rlt.algebra.rounding import ROUNDING, exactly
from rlt.algebra.terms import Extended, Number, Terms
from rlt.model.milp import Milp
from rlt.solvers import highs
from rlt.solvers.clock import Clock
from rlt.solvers.gate.tuning import FEASIBLE, NEARBY, RAY_NOISE
from rlt.solvers.scaling import Scaling

Box = Sequence[tuple[Extended, Extended]]
Direction = Mapping[int, Number]


def descent(milp: Milp, clock: Clock) -> Direction | None:
    """A direction that keeps every row and bound of an LP for ever, and lowers its objective."""
    cone = milp.directions()
    columns = cone.A.tocsc()

    def offends(row: int, value: Number) -> bool:
        return not cone.row_lower[row] <= value <= cone.row_upper[row]

    for y in _suggested(milp, clock):
        moving, signs = np.flatnonzero(y).tolist(), np.sign(y)
        spans = [slice(*columns.indptr[j : j + 2]) for j in moving]
        vectors = [
            dict(zip(columns.indices[span].tolist(), map(exactly, signs[j] * columns.data[span]), strict=True))
            for j, span in zip(moving, spans, strict=True)
        ]
        first = list(map(exactly, abs(y[moving])))
        lengths = mended({}, vectors, first, [False] * len(moving), offends, clock.is_running)
        if lengths is not None:
            direction = {j: int(signs[j]) * length for j, length in zip(moving, lengths, strict=True) if length}
            parts = [exactly(milp.c[j]) * step for j, step in direction.items()]
            if sum(parts) < -Fraction(ROUNDING) * sum(map(terms.size, parts)):
                return direction
    return None


def _suggested(milp: Milp, clock: Clock) -> Iterator[NDArray]:
    for scaling in (Scaling.of(milp), Scaling.balanced(milp)):
        cone = scaling.apply(milp).directions()
        y = highs.solve(replace(cone, c=cone.c * 2.0**20), clock, solver="simplex").y
        if y is not None:
            yield np.where(abs(y) > RAY_NOISE, np.clip(y, cone.col_lower, cone.col_upper), 0) / scaling.columns


class Rays:
    """From one point. Where it is feasible only within the tolerance, a ray must fall from every point near it."""

    def __init__(self, rows: Sequence[Terms], equality: NDArray, box: Box, integer: NDArray, point: NDArray) -> None:
        self.rows, self.equality, self.box, self.integer, self.point = rows, equality, box, integer, point
        self._variables = list(map(terms.variables, rows))

    def falls_for_ever(self, direction: Direction) -> bool:
        """Whether, far enough along the ray, row 0 falls without end while the others stay ≥ 0 or = 0.

        Whole multiples of a rational direction keep integers whole.
        """
        is_open = all(isinstance(self.box[j][step > 0], float) for j, step in direction.items() if step)
        if not is_open or self._variables[0].isdisjoint(direction) or self._start is None:
            return False
        (near, images), length = self._start, len(self.point)  # the number of the variable that runs along the ray
        images = images | {j: terms.add([images.get(j, {(j,): 1}), {(length,): step}]) for j, step in direction.items()}
        for place, row in enumerate(self.rows):
            along = {} if self._variables[place].isdisjoint(direction) else terms.substitute(row, images)
            highest = max((monomial.count(length) for monomial in along), default=0)
            leading = {
                m[:-highest]: v if place else -v for m, v in along.items() if highest and m.count(length) == highest
            }
            if (highest or not place) and (self.equality[place] or not 0 < terms.least(leading, near) < math.inf):
                return False
        return True

    @cached_property
    def _start(self) -> tuple[Box, dict[int, Terms]] | None:
        """The box of the points near it, and the values that are certain; None if it is not feasible."""
        start = list(map(exactly, self.point))
        values = (terms.value_at(row, start) for row in self.rows[1:])
        missed = max([0, *(terms.size(v) if equal else -v for v, equal in zip(values, self.equality[1:], strict=True))])
        if missed > FEASIBLE:
            return None
        sure = missed <= 0
        slack = [
            0 if sure or whole else NEARBY * (1 + terms.size(x)) for x, whole in zip(start, self.integer, strict=True)
        ]
        near = [
            (max(x - room, low), min(x + room, high))
            for x, room, (low, high) in zip(start, slack, self.box, strict=True)
        ]
        return near, {j: terms.constant(x) for j, x in enumerate(start) if not slack[j]}

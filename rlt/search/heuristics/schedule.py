"""Looking for good points, on a schedule that keeps their share of the work small."""

import math

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval
from rlt.local.descent import LocalSearch
from rlt.local.flips import flipped
from rlt.model.propagation import Propagator
from rlt.search.branching.experience import Experience
from rlt.search.branching.tuning import FRACTIONAL
from rlt.search.heuristics.incumbent import Best, Incumbent
from rlt.search.heuristics.tuning import (
    EARLY_WORK,
    HEURISTIC_SHARE,
    NEARLY,
    OFF_CENTRE,
    SHARE_WITHOUT_A_POINT,
    STEP_TIME,
)
from rlt.solvers.clock import Clock
from rlt.solvers.gate.points import objective_if_feasible


class Heuristics:
    def __init__(self, incumbent: Incumbent, propagator: Propagator, clock: Clock) -> None:
        self.problem, self.incumbent, self.propagator, self.clock = incumbent.problem, incumbent, propagator, clock
        self.local = LocalSearch(self.problem.rows, self.problem.equality, self.problem.untied)
        constrained = (self.problem.rows[1:].incidence().sum(axis=0)[1:] > 0) | self.problem.curved
        self._flippable = self.problem.binary[1:] & self.problem.binary[1:][constrained].all()

    def begin(self) -> None:
        """From about the middle of the box, and from other points while that is cheap."""
        lower, upper = self.problem.lower, self.problem.upper
        low, high = _near_zero(lower, upper)
        for trivial in ((low + high) / 2, np.clip(0.0, lower, upper)):
            self.incumbent.offer(trivial)
        random = np.random.default_rng(0)
        # Where the middle is 0, as for a voltage, every gradient of a quadratic vanishes there.
        shares = [np.where(low * high < 0, OFF_CENTRE, 0.5), 0.5, random.random(len(low))]
        for share in shares[not (low * high < 0).any() :]:
            if self.local.work < EARLY_WORK and not self.clock.expired:
                with self.clock.within(STEP_TIME * self.clock.left):
                    self.polish(low + share * (high - low), lower, upper)

    def start_from(self, stated: NDArray) -> None:
        """From a point of the user's variables, with NaN where it has no value."""
        problem, original, point = self.problem, self.incumbent.original, np.full(len(self.problem.names), np.nan)
        for row, value in zip(problem.recovery, stated.tolist(), strict=True):
            moving = [monomial for monomial in row if monomial]
            if math.isfinite(value) and len(moving) == 1 and len(moving[0]) == 1:
                point[moving[0]] = (value - row.get((), 0)) / row[moving[0]]
        given = ~np.isnan(point)
        point = np.where(given, point, np.mean(_near_zero(problem.lower, problem.upper), axis=0))
        point = np.clip(np.where(problem.integer, np.round(point), point), problem.lower, problem.upper)
        self.incumbent.offer(point)
        if not np.isnan(stated).any():  # presolve may have left out a point that is feasible, but not the best
            stated = original.rounded(stated)
            self.incumbent.take(Best(objective_if_feasible(original, stated), None, stated))
        elif not self.clock.expired:
            self.polish(point, np.where(given, point, problem.lower), np.where(given, point, problem.upper))
        if not self.clock.expired:
            self.polish(point, problem.lower, problem.upper)

    def search(self, point: NDArray, depth: int, experience: Experience) -> None:
        """From a node's LP solution. One whose integers are whole is likelier to lead somewhere, so it gets more."""
        whole = not (self.problem.integer & (abs(point - np.round(point)) > FRACTIONAL)).any()
        is_close = whole and not self.incumbent.offer(point) and self._is_nearly_better(point)
        share = HEURISTIC_SHARE if self.incumbent.objective < math.inf and not is_close else SHARE_WITHOUT_A_POINT
        share *= 2 if whole and self.problem.integer.any() else 1
        if experience.heuristic_work <= share * experience.work + (2 * EARLY_WORK if depth == 0 else 0):
            self.local.work, cutoff = 0.0, self.incumbent.cutoff
            if is_close:
                self.repair(point)
            else:
                self.polish(self._varied(point, experience), self.problem.lower, self.problem.upper)
            experience.work += self.local.work
            experience.heuristic_work += self.local.work * (self.incumbent.objective >= cutoff)

    def _is_nearly_better(self, point: NDArray) -> bool:
        """Then no split can close its node, and only a point can."""
        problem, values = self.problem, self.problem.rows.values(point)
        missed = np.maximum(-values, values * problem.equality) / (1 + problem.sizes.values(abs(point)))
        is_on_curves = np.allclose(problem.curves.at(point[problem.curves.base]), point[problem.curves.result], NEARLY)
        return bool(values[0] < self.incumbent.cutoff and missed[1:].max(initial=0) < NEARLY and is_on_curves)

    def _varied(self, point: NDArray, experience: Experience) -> NDArray:
        """In turn: the point; near it, since a vertex is often a saddle point; and near the best (Leary, 2000)."""
        experience.starts += 1
        best, kind = self.incumbent.point, experience.starts % 3
        if kind == 1:
            return point
        random, (low, high) = (
            np.random.default_rng(experience.starts),
            _near_zero(self.problem.lower, self.problem.upper),
        )
        centre = point if kind == 2 or best is None else np.where(self.problem.integer, point, best)
        share = random.random() * ~self.problem.integer
        return centre + share * (random.uniform(low, high) - centre)

    def repair(self, point: NDArray) -> None:
        """Of a point that is nearly feasible and nearly the best with its integers."""
        integer, whole = self.problem.integer, np.round(point)
        box = np.where(integer, whole, self.problem.lower), np.where(integer, whole, self.problem.upper)
        if self.problem.rows.values(point)[0] < self.incumbent.cutoff:
            self.incumbent.offer(self.local.projected(point, *box)) or self.polish(point, *box)

    def within(self, lower: NDArray, upper: NDArray) -> None:
        """A last look into a box that is given up."""
        self.polish(np.mean(_near_zero(lower, upper), axis=0), lower, upper)

    def polish(self, point: NDArray, lower: NDArray, upper: NDArray) -> bool:
        """Round, search locally, and offer the result. True if it is the best so far."""
        problem, box = self.problem, (lower, upper)
        if problem.integer.any():
            if len(problem.rows) == 1:
                point = self.local.improve(point, lower, upper, self.clock)
            if (rounded := self._rounded(point, lower, upper)) is None:
                return False
            box = rounded
            if len(free := np.flatnonzero(self._flippable & (lower < upper))):
                point, work = flipped(self.local, np.clip(point, *box), free, self.clock)
                self.local.work += work
                box[0][free] = box[1][free] = point[free]
        return self.incumbent.offer(self.local.improve(point, *box, self.clock))

    def _rounded(self, point: NDArray, lower: NDArray, upper: NDArray) -> Interval | None:
        """A dive by propagation: fix the integers, the surest first, and let the constraints correct the rest."""
        box: Interval | None = (lower, upper) if np.isfinite(point).all() else None
        while box and len(free := np.flatnonzero(self.problem.integer & (box[0] < box[1]))):
            value = np.clip(point[free], box[0][free], box[1][free])
            whole = np.round(value)
            order = np.lexsort((-whole, abs(value - whole).round(6)))
            sure = max(int((abs(value - whole) < FRACTIONAL).sum()), math.ceil(len(free) / 4))
            sure = len(free) if len(self.problem.rows) == 1 else sure
            other = whole + np.where((value > whole) | (whole == box[0][free]), 1, -1)
            tries = ((order[:sure], whole), (order[:1], whole), (order[:1], other))
            boxes = (self._fixing(box, free[chosen], values[chosen]) for chosen, values in tries)
            box = None if self.clock.expired else next(filter(None, boxes), None)
        return box

    def _fixing(self, box: Interval, variables: NDArray, values: NDArray) -> Interval | None:
        lower, upper = box[0].copy(), box[1].copy()
        lower[variables] = upper[variables] = values
        self.local.work += 500
        return self.propagator.tighten(lower, upper)


def _near_zero(lower: NDArray, upper: NDArray) -> Interval:
    """The part of a box where a start is sensible: huge bounds are seldom near the optimum."""
    nearest = np.clip(0.0, lower, upper)
    reach = np.maximum(10 * abs(nearest), 1000) * np.where(np.isfinite(upper - lower), 1, 1e-3)
    return np.maximum(lower, nearest - reach), np.minimum(upper, nearest + reach)

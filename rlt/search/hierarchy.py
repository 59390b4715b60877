"""Moment relaxations of rising order beside the search, each once the search has done as much work as it would take.

So whichever of the two settles a program, the other about doubles its time at most.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import Interval
from rlt.algebra.polynomials import Polynomials
from rlt.relaxation.moments.relaxation import MomentRelaxation
from rlt.search.presolve.forms import without_sums
from rlt.search.presolve.reduced import Reduced
from rlt.search.processor import Processor
from rlt.search.tuning import CHANCE, FIRST_PLAN, LAGGING_SHARE, LEADING_SHARE, PLAN_PER_TERM, WORTH_WIDENING

Aside = Callable[[MomentRelaxation], Callable[[], MomentRelaxation | None]]  # starts a solve, and gives what awaits it


class Hierarchy:
    """`bound` holds for the whole program."""

    def __init__(self, processor: Processor) -> None:
        self.processor, self.problem, self.bound = processor, processor.problem, -math.inf
        self.rounds, self._order, self._spent = 0, 0, 0.0
        self._waiting: MomentRelaxation | None = None
        self._awaited: Callable[[], MomentRelaxation | None] | None = None
        self._expected, self._gaps = 0.0, [(0.0, math.inf)]  # of the next one; and the search's gap, by its work
        self._share = 1.0  # of the search's work
        self._box = self.problem.lower, self.problem.upper
        self._planning = FIRST_PLAN + PLAN_PER_TERM * self.problem.rows.matrix.nnz
        # For a search without any bound. A curve that is not a polynomial is lost on it.
        self._last_resort = self.problem.rows.degrees().max() > 1 and not len(self.problem.untied)
        self._pause_at(self._planning if self._last_resort and not self.problem.integer.any() else math.inf)

    @cached_property
    def _expanded(self) -> tuple[Reduced, NDArray]:
        """The problem that is relaxed, and which of the search's variables it has."""
        expanded = without_sums(self.problem)
        return expanded, np.isin(self.problem.names, expanded.names)

    def attend(self, aside: Aside | None = None) -> None:
        """Between nodes. If there is an `aside`, some open nodes are with workers, and one of them does the solving."""
        search, incumbent = self.processor.search, self.processor.incumbent
        if search.experience.work > 1.2 * self._gaps[-1][0]:
            self._gaps.append((search.experience.work, incumbent.objective - search.bound))
        is_lost = self._last_resort and search.nodes > 0 and max(search.bound, self.bound) == -math.inf
        if (search.experience.work < self.processor.pause and not is_lost) or self.bound >= incumbent.cutoff:
            return
        self._last_resort &= not is_lost
        is_needless = self.processor.is_semidefinite and not is_lost
        if self._awaited is not None:
            solved, self._awaited = self._awaited(), None
            if solved is not None:
                self._take(solved)
        elif 0 < self._remaining() < CHANCE * self._expected:
            self._pause_at(2 * search.experience.work)
        elif is_needless or (relaxation := self._waiting or self._next(aside is None)) is None:
            self._pause_at(math.inf)
        elif (due := (self._spent + relaxation.work) / self._share) > search.experience.work and not is_lost:
            self._expected = relaxation.work
            self._pause_at(due)
        elif aside is None or is_lost:
            relaxation.solve(self.processor.clock)
            self._take(relaxation)
        else:  # taken up after a set amount of work, not when it is ready, so that a run can be repeated
            self._awaited = aside(relaxation)
            self._pause_at(search.experience.work + relaxation.work)

    def _remaining(self) -> float:
        """The work that the search needs yet, if its gap goes on shrinking as in the last half of what it has done."""
        (work, gap), incumbent = self._gaps[-1], self.processor.incumbent
        then, wider = next(past for past in reversed(self._gaps) if past[0] <= work / 2)
        if not 0 < gap < wider < math.inf:
            return math.inf
        return (work - then) * math.log(gap / (incumbent.objective - incumbent.cutoff)) / math.log(wider / gap)

    def _next(self, alone: bool) -> MomentRelaxation | None:
        if (box := self._open_box(alone)) is None:
            return None
        (expanded, kept), point = self._expanded, self.processor.incumbent.point
        self._order = self._order or int(expanded.rows.degrees().max())
        problem, near = expanded.problem(box[0][kept], box[1][kept]), None if point is None else point[kept]
        return MomentRelaxation.of(problem, self._order, near, expanded.errors()[1])

    def _plan_next(self, relaxation: MomentRelaxation, before: float) -> None:
        """Wider cliques while they gain, and then a higher order. Cliques lose nothing in a quadratic relaxation."""
        best, search = self.processor.incumbent.objective, self.processor.search
        gained = best - self.bound <= WORTH_WIDENING * (best - before) and math.isfinite(best - self.bound)
        self._waiting = (
            relaxation.widened() if gained and self._order > 2 and self.bound < self.processor.cutoff else None
        )
        self._order += 2 * (self._waiting is None)
        self._spent += relaxation.work + self._planning
        if gained and best - self.bound < (best - search.bound) / LEADING_SHARE:
            self._share = LEADING_SHARE
        else:
            self._share = min(self._share, 1) * LAGGING_SHARE if self.bound < search.bound else 1
        self._pause_at(math.inf if self.problem.integer.any() else 2 * self._spent / self._share)

    def _take(self, relaxation: MomentRelaxation) -> None:
        """Its points and its bound, once it is solved."""
        processor, incumbent, clock = self.processor, self.processor.incumbent, self.processor.clock
        elsewhere = min(processor.search.leftover.closed, incumbent.objective)  # outside the box
        self.rounds += 1
        recovery = Polynomials.from_terms(self._expanded[0].recovery, len(relaxation.problem.names))
        before = processor.heuristics.local.work
        for point in relaxation.points():
            if relaxation.bound < incumbent.cutoff and not clock.expired:
                processor.heuristics.polish(recovery.values(point), self.problem.lower, self.problem.upper)
        self._spent += processor.heuristics.local.work - before
        if incumbent.objective < math.inf:
            relaxation.sharpen(incumbent.cutoff, incumbent.objective, clock)
        earlier, self.bound = self.bound, max(self.bound, min(relaxation.bound, elsewhere))
        self._plan_next(relaxation, earlier)

    def _open_box(self, alone: bool) -> Interval | None:
        """It holds every point that is better than the incumbent, and is not in a closed node."""
        search, box = self.processor.search, self._box
        if alone and search.leftover.stuck == math.inf and (nodes := list(search.frontier)):
            self._box = box = np.min([n.lower for n in nodes], axis=0), np.max([n.upper for n in nodes], axis=0)
        narrower = self.processor.propagator.tighten(*box, self.processor.incumbent.objective)
        if narrower is None:
            return None
        kept = np.isfinite(box[1] - box[0]) & ~self.problem.nonlinear  # rows imply what propagation adds to these
        return np.where(kept, box[0], narrower[0]), np.where(kept, box[1], narrower[1])

    def _pause_at(self, work: float) -> None:
        self.processor.pause = work

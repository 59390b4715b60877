"""From any plan to one that works: add circuits, remove what is not needed, then try exchanges."""

import random
from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import NDArray

from tep_models.cases.case import Built
from tep_models.operation.clock import Clock
from tep_models.operation.periods import Operated, Periods
from tep_models.planning.routes import Route, promising_routes
from tep_models.planning.tuning import DETOUR, LAST_CHECK_SECONDS, LEAST_GAIN, MOST_REMOVED, OVERSHOOT, PATIENCE, TRIALS


@dataclass(frozen=True)
class Trial:
    works: bool
    violation: float
    prices: NDArray  # (buses, states) complex
    gains: NDArray  # (corridors,)


class Reinforcer:
    """A local search among plans. `best` is the cheapest working plan that it has seen, also after Ctrl-C."""

    def __init__(self, periods: Periods) -> None:
        self.case, self.periods = periods.case, periods
        self.found: tuple[Built, Operated] | None = None  # the best plan, with its operation
        self._random = random.Random(0)
        self._trials: dict[Built, Trial] = {}

    @property
    def best(self) -> Built | None:
        return self.found and self.found[0]

    @property
    def cost(self) -> float:
        """Its total."""
        return self.found[1].total if self.found else inf

    def confirm(self, built: Built, clock: Clock) -> Operated:
        """A thorough search for this plan's operating points."""
        self._remember(built, operated := self.periods.operate(built, clock))
        return operated

    def offer(self, built: Built, clock: Clock) -> None:
        """Keep a plan if it is seen to work, and is the best."""
        self._try(built, clock)

    def reinforce(self, built: Built, clock: Clock) -> None:
        """Add to a plan until it works, and prune it. If adding leads nowhere, prune the plan that builds all."""
        repaired = self._repair(built, set(), inf, clock)
        if repaired is None and self.best is None:
            everything = tuple(corridor.max_new for corridor in self.case.corridors)
            repaired = everything if self._try(everything, clock).works else None
        if repaired is not None:
            pruned = self._prune(repaired, clock)
            if self.periods.study.is_priced:
                self.confirm(pruned, clock.at_least(LAST_CHECK_SECONDS))

    def near_misses(self) -> list[Built]:
        """The plans tried that are cheaper than the best but were not seen to work, the least violated first."""
        cheaper = [built for built in self._trials if self.case.cost_of(built) < self.cost]
        return sorted(cheaper, key=lambda built: self._trials[built].violation)

    def improve(self, bound: float, clock: Clock) -> None:
        """Take a few circuits out and repair the plan without them, until that stops paying or meets the bound."""
        current, failures, patience = self.best, 0, PATIENCE[self.periods.physics]
        while current and self.best and self.cost > bound and failures < patience * sum(self.best):
            if clock.expired:
                break
            clock.report("exchanging circuits", bound, self.cost)
            before = self.cost
            used = [position for position, count in enumerate(current) if count]
            removed = self._random.sample(used, self._random.randint(1, min(MOST_REMOVED, len(used))))
            ruined = list(current)
            for position in removed:
                ruined[position] -= self._random.choice([1, ruined[position]])
            barred = set(removed[: self._random.randint(1, len(removed))])
            repaired = self._repair(tuple(ruined), barred, OVERSHOOT * self.cost, clock)
            if repaired is not None and self.case.cost_of(pruned := self._prune(repaired, clock)) <= DETOUR * self.cost:
                current = pruned
            failures = 0 if self.cost < before else failures + 1

    def _repair(self, built: Built, barred: set[int], budget: float, clock: Clock) -> Built | None:
        while not self._try(built, clock).works:
            clock.report("reinforcing", None, None)
            route = self._best_route(built, barred, clock)
            if route is None or self.case.cost_of(built := _changed(built, route, 1)) > budget:
                return None
        return built

    def _best_route(self, built: Built, barred: set[int], clock: Clock) -> Route | None:
        """The route that relieves the most violation for its cost. Routes are tried in the order of their promise."""
        now = self._try(built, clock)
        routes = promising_routes(self.case, built, now.prices, now.gains, barred, bool(now.gains.any()))
        ranked = sorted(((self._worth(min(most, now.violation), r), r) for most, r in routes), reverse=True)
        best, best_worth = None, 0.0
        for tried, (promise, route) in enumerate(ranked):
            if clock.expired or (best and (promise <= best_worth or tried >= TRIALS)):
                break
            gain = now.violation - self._try(_changed(built, route, 1), clock).violation
            if gain > LEAST_GAIN[self.periods.physics] * now.violation and self._worth(gain, route) > best_worth:
                best, best_worth = route, self._worth(gain, route)
        return best

    def _worth(self, gain: float, route: Route) -> float:
        cost = sum(self.case.corridors[position].cost for position in route)
        return gain / cost if cost else inf

    def _prune(self, built: Built, clock: Clock) -> Built:
        """Remove circuits, dearest first, until the plan needs every one."""
        while True:
            before = built
            for position in sorted(range(len(built)), key=lambda position: -self.case.corridors[position].cost):
                while built[position] and not clock.expired and self._try(_changed(built, [position], -1), clock).works:
                    built = _changed(built, [position], -1)
            if built == before:
                return built

    def _try(self, built: Built, clock: Clock) -> Trial:
        if built in self._trials:
            return self._trials[built]
        self._remember(built, operated := self.periods.operate(built, clock, thorough=False))
        prices = np.array([part for found in operated.operations for part in found.prices]).reshape(
            -1, len(self.case.buses)
        )
        gains = np.zeros(len(built)) + sum(found.gains for found in operated.operations)
        trial = Trial(operated.feasible, operated.violation, prices.T, gains)
        return trial if clock.expired and not trial.works else self._trials.setdefault(built, trial)

    def _remember(self, built: Built, operated: Operated) -> None:
        if operated.total < self.cost:
            self.found = built, operated


def _changed(built: Built, positions: Iterable[int], change: int) -> Built:
    counts = list(built)
    for position in positions:
        counts[position] += change
    return tuple(counts)

"""Operating a plan in one scenario. Outages join the program as they are violated."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import repeat
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tep_models.cases.case import POWER_TOLERANCE, Built, Case, Physics
from tep_models.cases.study import Study
from tep_models.operation.clock import Clock
from tep_models.operation.costing import cheapest_point
from tep_models.operation.factors import Factors, Grid
from tep_models.operation.nearest import STRICT_BALANCE, Operator, Values
from tep_models.operation.tuning import FEW_NEW, JOINING, MANY_SUSPECTS, PRECISION, TIGHT
from tep_models.statements.angles import widest_angle
from tep_models.statements.circuits import Constraints, circuits
from tep_models.statements.dispatch import Dispatch
from tep_models.statements.flow_limit import CIRCLE
from tep_models.statements.power_flow import in_service, switchable
from tep_models.statements.security import Pair, distributed, network, outage_tag, secure


@dataclass(frozen=True, eq=False)
class Operation:
    """An operating point, or the nearest point that was found."""

    feasible: bool
    violation: float
    point: Values
    prices: list[NDArray] = field(default_factory=list)  # (buses,) complex, for each state that is violated
    gains: NDArray | float = 0.0  # (corridors,) what a further circuit would relieve, under DC security
    critical: dict[int, float] = field(default_factory=dict)  # the outages that fail or bind, and how badly
    least: float = -inf  # that an hour is proved to cost, once it has been costed
    is_balanced: bool = True  # at every bus


class Period:
    def __init__(self, case: Case, study: Study, physics: Physics, balance: float) -> None:
        """`case` has the scenario's loads."""
        self.case, self.study, self.physics, self.balance = case, study, physics, balance
        # Under one dispatch, DC flows after an outage follow from those before it, and need no state of their own.
        self._has_factors = physics == "dc" and all(c.x for c in case.corridors)
        self.by_factors = study.security == "preventive" and self._has_factors
        self.dispatch = Dispatch.of(case, study, physics, is_shared=not self.by_factors)
        self.pairs: dict[Pair, None] = {}
        self.outages: list[int] = []  # that have a state in the program
        self._waiting: dict[Pair, None] = {}
        self._telling: set[int] = set()  # outages that were the worst of some plan: a search tries them first

    @cached_property
    def operator(self) -> Operator:
        constraints = secure(self.dispatch, *switchable(self.case), CIRCLE, self.outages)
        constraints |= distributed(self.grid.case, self.pairs) if self.pairs else {}
        return Operator(self.case, self.physics, constraints, self.dispatch.bounds, self.balance)

    @cached_property
    def after(self) -> Operator:
        """For one outage, with what it shares with the intact network fixed."""
        constraints = network(self.dispatch, *switchable(self.grid.case), CIRCLE, self.dispatch.after_outage(""))
        return Operator(self.case, self.physics, constraints, self.dispatch.bounds_after, self.balance)

    @cached_property
    def preventive(self) -> "Period":
        """Its dispatch serves most outages at once, which spares corrective security a search for each."""
        return Period(self.grid.case, Study("preventive"), "dc", STRICT_BALANCE)

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.study.after_outage(self.case))

    def counts(self, built: Built, lost: int | None = None) -> list[int]:
        return [
            c.existing + new - (k == lost) for k, (c, new) in enumerate(zip(self.case.corridors, built, strict=True))
        ]

    def operate(self, built: Built, start: Values | None, clock: Clock, thorough: bool = True) -> Operation:
        """Unless `thorough`, a point that is near the nearest will do."""
        counts = self.counts(built)
        factors = Factors(self.grid, counts) if self.by_factors else None

        def solve(first: Values | None) -> Operation:
            fixed = in_service(self.case, counts, self.outages) | (factors.values(self.pairs) if factors else {})
            nearest = _nearest(self.operator, fixed, first, clock, thorough)
            tags = ["", *(outage_tag(self.case, position) for position in self.outages)]
            prices = [] if nearest.feasible else [self.operator.bus_prices(nearest, tag) for tag in tags]
            found = Operation(nearest.feasible, nearest.violation, nearest.point.by_name(), prices)
            gains = (
                sum(map(self.grid.gains, prices, repeat(found.point), tags))
                if self.study.security and self.physics == "dc"
                else 0.0
            )
            found = replace(found, gains=gains, is_balanced=not any(name.startswith("(7)") for name in nearest.missed))
            return self._by_pairs(found, nearest, factors) if factors else found

        return self._secured(solve, built, factors, start, clock, thorough)

    def cheapest(self, built: Built, found: Operation, clock: Clock) -> Operation:
        """From an operating point to the one that costs least. Under AC physics that is a local search's best."""
        factors = Factors(self.grid, self.counts(built)) if self.by_factors else None
        least = -inf

        def solve(first: Values | None) -> Operation:
            nonlocal least
            point, bound = cheapest_point(self.dispatch, *self.stated(built, factors), first or {}, clock)
            least = max(least, bound)
            return Operation(False, inf, found.point) if point is None else Operation(True, 0.0, point)

        best = self._secured(solve, built, factors, found.point, clock, True)
        costs = [sum(self.dispatch.hourly_costs_at(operation.point)) for operation in (best, found)]
        return replace(best if best.feasible and costs[0] <= costs[1] else found, least=min(least, *costs))

    def stated(self, built: Built, factors: Factors | None = None) -> tuple[Constraints, dict]:
        """The constraints and bounds of one plan, with the outages that have joined."""
        grid = self.case.as_built(built)
        outages = [position for position in self.outages if grid.corridors[position].existing]
        constraints = secure(self.dispatch, grid, circuits(grid, None), CIRCLE, outages)
        if self.pairs:
            factors = factors or Factors(self.grid, self.counts(built))
            constraints |= distributed(self.grid.case, self.pairs, factors.values(self.pairs))
        widest, bounds = widest_angle(self.study.after_outage(grid)), self.dispatch.bounds
        for state in [self.dispatch.intact(), *(self.dispatch.after_outage(outage_tag(grid, k)) for k in outages)]:
            for bus in grid.buses:  # bounds on the angles spare a proof its exact arithmetic
                sizes = dict.fromkeys("wx", bus.v_max) if self.physics == "ac" else {"θ": widest}
                bounds |= {state.symbol(name, bus.name): (-size, size) for name, size in sizes.items()}
        return constraints, bounds

    def failures(
        self, built: Built, point: Values, clock: Clock, thorough: bool = True, among: Container[int] | None = None
    ) -> Iterator[tuple[int, Any]]:
        """Each outage that is not seen to be survived from this point, with its nearest point."""
        counts, held = self.counts(built), {symbol.name: point[symbol.name] for symbol in self.dispatch.bounds_after}
        suspects, factors = np.array([n > 0 and (among is None or k in among) for k, n in enumerate(counts)]), None
        if self._has_factors:
            factors = Factors(self.grid, counts)
            suspects &= factors.suspects(self.grid.flows(point))
            if not held and suspects.sum() > MANY_SUSPECTS:
                steady = self.preventive.operate(built, None, clock, thorough=False)
                suspects &= factors.suspects(self.grid.flows(steady.point)) | (not steady.is_balanced)
        for lost in np.flatnonzero(suspects).tolist():
            if suspects[lost]:
                left = self.counts(built, lost)
                nearest = _nearest(self.after, in_service(self.case, left) | held, point, clock, thorough)
                if not nearest.feasible:
                    yield lost, nearest
                elif factors is not None and not factors.parts[lost]:  # its dispatch may serve other outages too
                    flows = factors.flows_of(self.grid.flows(nearest.point.by_name()), np.array(left))
                    suspects &= factors.suspects(flows)
            if clock.expired:
                return

    def _secured(
        self,
        solve: Callable[[Values | None], Operation],
        built: Built,
        factors: Factors | None,
        start: Values | None,
        clock: Clock,
        thorough: bool,
    ) -> Operation:
        while True:
            found = solve(start)
            if not self.study.security:
                return found
            found, has_joined = (
                self._screened(found, factors, thorough) if factors else self._tried(found, built, clock, thorough)
            )
            if not has_joined:
                return found
            vars(self).pop("operator", None)
            if clock.expired:
                return replace(found, feasible=False)
            start = found.point

    def _by_pairs(self, found: Operation, nearest: Any, factors: Factors) -> Operation:
        """Without the violations of the pairs, which are counted once for each watched circuit."""
        names = (
            {f"outage {lost} on {watched}": (lost, watched) for lost, watched in self.pairs} if nearest.prices else {}
        )
        flows = self.grid.flows(found.point)
        gains = factors.gains(flows, {names[name]: price for name, price in nearest.prices.items() if name in names})
        missed = sum(abs(amount) for name, amount in nearest.missed.items() if name.startswith("outage"))
        return replace(
            found,
            violation=found.violation - missed,
            gains=found.gains + np.maximum(gains, 0) + factors.parts * abs(flows),
        )

    def _screened(self, found: Operation, factors: Factors, thorough: bool) -> tuple[Operation, bool]:
        """Each watched circuit's worst outage joins. In a search they gather first, since joining takes time."""
        excess = factors.excess(self.grid.flows(found.point))
        worst, lost = excess.max(axis=1, initial=-inf), excess.argmax(axis=1) if excess.size else np.zeros(0, int)
        failing = np.flatnonzero(worst > POWER_TOLERANCE).tolist()
        new = {pair: None for watched in failing if (pair := (int(lost[watched]), watched)) not in self.pairs}
        self._waiting |= new
        if is_due := bool(new) and (thorough or found.feasible or len(self._waiting) > FEW_NEW * len(self.pairs)):
            self.pairs, self._waiting = self.pairs | self._waiting, {}
        critical = np.bincount(lost, np.maximum(worst + TIGHT, 0), len(lost))
        violation = found.violation + float(worst[failing].sum())
        ranked = {k: float(critical[k]) for k in np.flatnonzero(critical).tolist()}
        return replace(found, feasible=found.feasible and not failing, violation=violation, critical=ranked), is_due

    def _tried(self, found: Operation, built: Built, clock: Clock, thorough: bool) -> tuple[Operation, bool]:
        """An outage that fails joins, if the intact network could do otherwise to help it."""
        if self.physics == "ac" and not found.feasible and not self.outages:
            return found, False
        others = set(range(len(built))) - set(self.outages)
        first = others if thorough else others & self._telling
        failed, rest = dict(self.failures(built, found.point, clock, thorough, first)), others - first
        if rest and not failed and (failed := dict(self.failures(built, found.point, clock, thorough, rest))):
            self._telling.add(max(failed, key=lambda k: failed[k].violation))
        counts = self.counts(built)  # an outage may have joined for another plan's circuit
        critical = {k: TIGHT for k in self.outages if counts[k]} | {k: near.violation for k, near in failed.items()}
        joining = sorted(failed, key=lambda k: -critical[k])[
            : JOINING * (found.feasible and bool(self.dispatch.bounds_after))
        ]
        self.outages += joining
        prices, points = (
            list(map(self.after.bus_prices, failed.values())) if failed else [],
            [n.point for n in failed.values()],
        )
        return replace(
            found,
            feasible=found.feasible and not failed and not clock.expired,
            violation=found.violation + sum(critical[k] for k in failed),
            prices=[*found.prices, *prices],
            gains=found.gains + (sum(map(self.grid.gains, prices, points)) if self.physics == "dc" else 0.0),
            critical=critical,
        ), bool(joining)


def _nearest(operator: Operator, fixed: Values, start: Values | None, clock: Clock, thorough: bool) -> Any:
    return (
        operator.operate(fixed, start, clock)
        if thorough
        else operator.nearest(fixed, start, clock, precision=PRECISION)
    )

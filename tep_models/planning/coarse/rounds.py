"""A small MILP proposes a plan, and the overloads of that plan join it as rows."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np
import sympy as sp
from numpy.typing import NDArray

import rlt
from tep_models.cases.case import Built
from tep_models.operation.clock import Clock
from tep_models.operation.factors import Factors
from tep_models.operation.period import Period
from tep_models.planning import tuning
from tep_models.planning.coarse.redispatch import Redispatch
from tep_models.planning.coarse.relief import Overload, Relief, Row
from tep_models.planning.formulation import Outcome
from tep_models.statements.circuits import built_at, circuits, count_bounds, investment, ordering, point_of


class Coarse:
    def __init__(self, period: Period) -> None:
        self.period, self.relief, self.lines = period, Relief(period), circuits(period.case, 1)
        self.outputs = [sp.Symbol(f"P[{k}]") for k in range(len(self.relief.reach))]
        self.rows: list[Row] = []

    def rounds(self, start: Built | None, clock: Clock) -> Iterator[Outcome]:
        """Bounds on the investment, until no row cuts off the MILP's plan or they stop rising."""
        bounds = [0.0]
        while self.relief.applies and not clock.expired:
            outcome, outputs = self._solved(start, clock)
            yield outcome
            bounds.append(max(bounds[-1], outcome.bound))
            earlier = bounds[-1 - tuning.COARSE_PATIENCE] if len(bounds) > tuning.COARSE_PATIENCE else -1
            if outcome.built is None or clock.expired or bounds[-1] <= earlier * (1 + tuning.COARSE_GAP):
                return
            built = outcome.built
            rows = self._shared(built, outputs) if self.relief.is_shared else self._redispatched(built, clock)
            if not (new := list(islice(rows, tuning.COARSE_ROWS))):
                return
            self.rows += new

    def _solved(self, start: Built | None, clock: Clock) -> tuple[Outcome, NDArray]:
        relief, constraints, bounds = self.relief, ordering(self.lines), count_bounds(self.lines)
        if self.rows:
            sums = rlt.linear(np.array([row.coefficients for row in self.rows]), [*self.outputs, *bounds])
            constraints["relief"] = rlt.between(None, sums, [row.side for row in self.rows])
        if self.outputs:
            constraints["balance"] = rlt.between(-relief.least.sum(), sp.Add(*self.outputs), -relief.least.sum())
        bounds |= {output: (0, size) for output, size in zip(self.outputs, relief.reach.tolist(), strict=True)}
        program = rlt.Program(minimize=investment(self.lines), subject_to=constraints, bounds=bounds)
        result = rlt.relax(program, 1, "support").solve(
            time_limit=clock.left,
            gap=tuning.COARSE_GAP,
            start=None if start is None else point_of(self.lines, start),
            progress=lambda bound, _: clock.report("bounding all outages", bound, None),
        )
        if result.point is None:
            return Outcome(str(result.status), result.bound, None), np.zeros(0)
        outcome = Outcome(str(result.status), result.bound, built_at(self.period.case, self.lines, result.point))
        return outcome, np.array([result.point[output.name] for output in self.outputs])

    def _shared(self, built: Built, outputs: NDArray) -> Iterator[Row]:
        """For each circuit's worst outage under the MILP's dispatch, the worst first."""
        relief, factors = self.relief, Factors(self.relief.grid, self.period.counts(built))
        flows, point, references = (
            relief.flows(factors, outputs),
            relief.point(outputs, built),
            relief.references(built),
        )
        excess = np.where(relief.existing > 0, factors.excess(flows), -np.inf)
        for watched in np.argsort(-excess.max(axis=1)).tolist():
            if excess[watched, lost := int(excess[watched].argmax())] < tuning.FAINT:
                return
            after = flows[watched] + factors.shares[watched, lost] * flows[lost]
            overload = Overload(lost, np.array([watched]), np.array([np.sign(after)]))
            rows = [relief.row(reference, overload) for reference in references]
            yield from _deepest(rows, point)

    def _redispatched(self, built: Built, clock: Clock) -> Iterator[Row]:
        """For each circuit that counts most in an overload, the deepest row in the first reference that has one."""
        relief, failed = self.relief, self.period.operate(built, None, clock, thorough=False).critical
        point, done = relief.point(np.zeros(0), built), set[int]()
        for reference in relief.references(built):
            found: dict[int, list[Row | None]] = {}
            for lost in (lost for lost in failed if relief.existing[lost] and not clock.expired):
                overload = self._redispatch.overload(reference, built, lost)
                if overload and (main := int(overload.watched[0])) not in done:
                    found.setdefault(main, []).append(relief.row(reference, overload))
            rows = {main: row for main, some in found.items() for row in _deepest(some, point)}
            done |= rows.keys()
            yield from sorted(rows.values(), key=lambda row: -row.excess(point))

    @cached_property
    def _redispatch(self) -> Redispatch:
        return Redispatch(self.relief)


def _deepest(rows: list[Row | None], point: NDArray) -> list[Row]:
    """The one that cuts the point off furthest, if any does."""
    cutting = [row for row in rows if row and row.excess(point) > tuning.FAINT]
    return sorted(cutting, key=lambda row: -row.excess(point))[:1]

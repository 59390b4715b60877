"""Operating a plan in every scenario of a study."""

from dataclasses import dataclass
from math import inf

from rlt import RLTError
from tep_models.cases.case import Built, Case, Physics
from tep_models.cases.study import Study
from tep_models.operation.clock import Clock
from tep_models.operation.nearest import BALANCE
from tep_models.operation.period import Operation, Period
from tep_models.operation.tuning import MOST_SECURED


@dataclass(frozen=True, eq=False)
class Operated:
    operations: list[Operation]  # by scenario
    total: float = inf  # with the investment, once it is known to work and has been costed
    least: float = -inf  # that this total is proved to be

    @property
    def feasible(self) -> bool:
        return all(operation.feasible for operation in self.operations)

    @property
    def violation(self) -> float:
        return sum(operation.violation for operation in self.operations)


class Periods:
    def __init__(self, case: Case, study: Study, physics: Physics, balance: float = BALANCE) -> None:
        if study.security and len(case.corridors) > MOST_SECURED:
            raise RLTError(f"{case.name} has more corridors than the limit of {MOST_SECURED:,} for --security.")
        self.case, self.study, self.physics = case, study, physics
        self.each = [Period(study.during(case, k), study, physics, balance) for k in range(len(study.periods))]

    def operate(self, built: Built, clock: Clock, near: Operated | None = None, thorough: bool = True) -> Operated:
        """Only a `thorough` search costs the operation."""
        starts = [operation.point for operation in near.operations] if near else [None] * len(self.each)
        pairs = zip(self.each, starts, strict=True)
        found = Operated([period.operate(built, start, clock, thorough) for period, start in pairs])
        total = least = self.case.cost_of(built)
        if not found.feasible or (self.study.is_priced and not thorough):
            return found
        operations = found.operations
        if self.study.is_priced:
            operations = [
                period.cheapest(built, known, clock) for period, known in zip(self.each, operations, strict=True)
            ]
            for period, scenario, operation in zip(self.each, self.study.periods, operations, strict=True):
                total += scenario.hours * sum(period.dispatch.hourly_costs_at(operation.point))
                least += scenario.hours and scenario.hours * operation.least
        return Operated(operations, total, least)

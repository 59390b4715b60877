"""The stages of planning. They share one bound and one best plan, which are valid whenever a stage is cut short."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, gcd, inf, lcm

from tep_models.cases.case import Built, Case
from tep_models.operation import proof
from tep_models.operation.clock import Clock
from tep_models.planning import tuning
from tep_models.planning.exclusions import Exclusions
from tep_models.planning.formulation import Formulation, Outcome
from tep_models.planning.reinforce import Reinforcer
from tep_models.planning.tuning import GAP


class Search:
    def __init__(self, case: Case, formulation: Formulation) -> None:
        self.case, self.formulation = case, formulation
        self._bound = 0.0
        self.stalled = ""  # why the last MILP could not be solved
        self.timed_out = False  # whether the last MILP ran out of its share of the time
        self.relaxed: Built | None = None  # the plan of the last relaxed model
        self.plans = Reinforcer(case, formulation.model.physics)
        self._cost_step = _common_divisor([c.cost for c in case.corridors if c.max_new])

    @property
    def bound(self) -> float:
        """A solver's bound that a working plan contradicts is dropped."""
        contradicted = self.formulation.limit.is_relaxation and self._bound > self.plans.cost * (1 + GAP)
        return 0.0 if contradicted else self._bound

    @property
    def closed(self) -> bool:
        """Whether the best plan is proved cheapest, or it is proved that there is none."""
        return self.bound >= self.plans.cost * (1 - GAP)

    def relax(self, clock: Clock, formulation: Formulation | None = None) -> str:
        outcome = (formulation or self.formulation).solve(self.case, clock)
        self.relaxed = outcome.built
        self._take(outcome, inf)
        return outcome.status

    def reinforce(self, clock: Clock) -> None:
        """From the relaxed plan to a good one that works. A nonlinear model starts from its linear, integer one."""
        if self.formulation.model.nonlinear:
            linear = replace(self.formulation, group=None, limit=replace(self.formulation.limit, circle=False))
            self.relax(clock.share(tuning.RELAXATION_SHARE, tuning.FIRST_PLAN_SECONDS), linear)
        else:
            self.relax(clock.share(tuning.RELAXATION_SHARE))
        self._repair(None, clock)  # from nothing too, since a relaxed plan can mislead
        self._repair(self.relaxed, clock)
        self.plans.improve(self.bound, clock.share(tuning.EXCHANGE_SHARE))

    def close_gap(self, clock: Clock) -> None:
        """Ask the MILP for a plan cheaper than the best, try that plan, exclude it, and ask again.

        A plan that was excluded without a proof that it cannot work is in doubt, and holds the bound at its cost.
        """
        formulation, exclusions = self.formulation.closing(), Exclusions()
        if formulation.model.physics == "ac" and not self.closed:
            near_misses = self.plans.near_misses()[: tuning.NEAR_MISSES]
            exclusions.plans += [built for built in near_misses if self._refuted(built, exclusions, clock)]
        doubted: list[Built] = []
        others = self.bound  # the bound on the plans that are not excluded
        while others < self.plans.cost * (1 - GAP) and not clock.expired:
            ceiling = min([self.plans.cost, *map(self.case.cost_of, doubted)])
            exclusions.most = self.plans.cost - self._cost_step / 2
            share = self._showing(clock.share(tuning.BOUND_SHARE), ceiling)
            outcome = formulation.solve(exclusions.affordable(self.case), share, exclusions)
            others = max(others, self._rounded_up(outcome.bound))
            self._take(outcome, ceiling)
            if outcome.built is not None:
                exclusions.plans.append(outcome.built)
                if not self.plans.confirm(outcome.built):
                    doubted += [] if self._refuted(outcome.built, exclusions, clock) else [outcome.built]
                    self._repair(outcome.built, clock)
            if self.timed_out or self.stalled:
                return
        self._settle_doubts(doubted, others, clock)

    def _refuted(self, built: Built, exclusions: Exclusions, clock: Clock) -> bool:
        """Whether the plan is proved not to work. The proof under AC physics rules out many other plans too."""
        if self.formulation.model.physics == "dc":
            return proof.refuted_under_dc(self.case, built)
        squares = self.plans.operator.refuting_squares(built, clock)
        exclusions.squares += [] if squares is None else [squares]
        return squares is not None

    def _settle_doubts(self, doubted: list[Built], others: float, clock: Clock) -> None:
        for built in sorted(doubted, key=self.case.cost_of):
            self._bound = max(self.bound, min(others, self.case.cost_of(built), self.plans.cost))
            clock.report("proving that a cheaper plan cannot work", self.bound, self.plans.cost)
            ac = self.formulation.model.physics == "ac"
            if self.closed or not (ac and proof.refuted_by_search(self.case, built, clock)):
                return
        self._bound = max(self.bound, min(others, self.plans.cost))

    def _repair(self, built: Built | None, clock: Clock) -> None:
        if not self.closed:
            clock.report("reinforcing", self.bound, None)
            self.plans.reinforce(built or (0,) * len(self.case.corridors), clock)

    def _take(self, outcome: Outcome, ceiling: float) -> None:
        """Raise the bound to that of a MILP, which left out no plan that costs less than `ceiling` and may work."""
        self._bound = max(self.bound, min(self._rounded_up(outcome.bound), ceiling, self.plans.cost))
        self.timed_out, self.stalled = outcome.status == "time_limit", outcome.message
        if outcome.status == "interrupted":
            raise KeyboardInterrupt

    def _showing(self, clock: Clock, ceiling: float) -> Clock:
        """A clock that reports the search's own bound and best plan, in place of those of one MILP."""

        def report(stage: str, bound: float | None, cost: float | None) -> None:
            clock.report(stage, max(self.bound, min(bound or 0.0, ceiling)), self.plans.cost)

        return replace(clock, report=report)

    def _rounded_up(self, bound: float) -> float:
        """Every plan costs a multiple of the costs' common divisor, so a bound rises to the next one."""
        error = GAP * max([bound, *(corridor.cost for corridor in self.case.corridors)])  # the solver's, at most
        if self._cost_step <= error:
            return bound
        return float(f"{ceil((bound - error) / self._cost_step) * self._cost_step:.12g}")


def _common_divisor(costs: list[float]) -> float:
    decimals = [Fraction(str(cost)) for cost in costs]
    return gcd(*(cost.numerator for cost in decimals)) / lcm(*(cost.denominator for cost in decimals))

"""The stages of planning. They share one bound and one best plan, which are valid whenever a stage is cut short."""

from dataclasses import replace
from fractions import Fraction
from math import ceil, gcd, inf, isfinite, lcm

from tep_models.cases.case import Built, Case
from tep_models.operation.clock import Clock
from tep_models.operation.periods import Operated, Periods
from tep_models.operation.proof import refutation
from tep_models.planning import tuning
from tep_models.planning.coarse.rounds import Coarse
from tep_models.planning.exclusions import Exclusions
from tep_models.planning.formulation import Formulation, Outcome, is_large
from tep_models.planning.reinforce import Reinforcer
from tep_models.planning.tuning import GAP, LAST_CHECK_SECONDS


class Search:
    def __init__(self, case: Case, formulation: Formulation) -> None:
        self.case, self.formulation, self.study = case, formulation, formulation.study
        self._bound = self.shown = formulation.floor  # the second counts a MILP that is still running
        self.is_large = is_large(case)
        self.stalled = ""  # why the last MILP could not be solved
        self.timed_out = False  # whether the last MILP ran out of its share of the time
        self.relaxed: Built | None = None  # the plan of the last relaxed model
        self.periods = Periods(case, self.study, formulation.model.physics)
        self.plans, self.learnt = Reinforcer(self.periods), Exclusions()
        self._doubts: dict[Built, tuple[float, Operated]] = {}  # with the least that each may cost
        self._cost_step = (
            0.0 if self.study.is_priced else _common_divisor([c.cost for c in case.corridors if c.max_new])
        )

    @property
    def bound(self) -> float:
        """A solver's bound that a working plan contradicts is dropped."""
        contradicted = self.formulation.limit.is_relaxation and self._bound > self.plans.cost + GAP * abs(
            self.plans.cost
        )
        return self.formulation.floor if contradicted else self._bound

    @property
    def closed(self) -> bool:
        """Whether the best plan is proved cheapest, or it is proved that there is none."""
        return _meets(self.bound, self.plans.cost)

    @property
    def _start(self) -> Built | None:
        """On a small grid the solver's own search for plans is quick, and finds better ones than ours."""
        return self.plans.best if self.is_large else None

    def relax(self, clock: Clock, formulation: Formulation | None = None) -> str:
        outcome = (formulation or self.formulation).solve(self.case, self.showing(clock, inf), start=self._start)
        self.relaxed = outcome.built
        self._take(outcome, inf)
        return outcome.status

    def reinforce(self, clock: Clock) -> None:
        """From the relaxed plan to a good one that works. A nonlinear model starts from its linear, integer one."""
        if self.formulation.model.nonlinear:
            self.repair(None, clock.share(tuning.FIRST_SHARE))
            linear = replace(self.formulation, group=None, limit=replace(self.formulation.limit, circle=False))
            self.relax(clock.share(tuning.RELAXATION_SHARE, tuning.FIRST_PLAN_SECONDS), linear)
        else:
            self.relax(clock.share(tuning.RELAXATION_SHARE))
            self.repair(None, clock)  # from nothing too, since a relaxed plan can mislead
        self.repair(self.relaxed, clock.share(1 if self.plans.best is None else tuning.RELAXATION_SHARE))
        self.improve(clock.share(tuning.EXCHANGE_SHARE))

    def bound_coarsely(self, clock: Clock) -> None:
        if self.study.security and not self.study.is_priced and not self.closed:
            for outcome in Coarse(self.periods.each[self.study.peak]).rounds(self._start, self.showing(clock, inf)):
                self._take(outcome, inf)
                if outcome.built is not None and not self.closed:
                    self.plans.offer(outcome.built, clock)
                if self.closed:
                    return

    def improve(self, clock: Clock) -> None:
        if not self.study.is_priced:
            self.plans.improve(self.bound, self.showing(clock, -inf))

    def repair(self, built: Built | None, clock: Clock) -> None:
        """From a plan; or else from one for an easier problem, whose trials are much quicker."""
        if not self.closed:
            clock = self.showing(clock, -inf)
            self.plans.reinforce(built or _first_plan(self.periods, clock), clock)

    def close_gap(self, clock: Clock) -> None:
        """Ask the MILP for a plan cheaper than the best, try that plan, learn from it, exclude it, and ask again.

        A plan that is excluded without a proof is in doubt, and holds the bound at the least that it may cost.
        """
        formulation, learnt = self.formulation.closing(), self.learnt
        if formulation.model.physics == "ac" and not self.closed:
            early = clock.share(tuning.NEAR_MISS_SHARE)
            for miss in self.plans.near_misses()[: tuning.NEAR_MISSES]:
                operated = None if early.expired else self.periods.operate(miss, early, thorough=False)
                learnt.plans += [miss] * (operated is not None and self._refuted(miss, operated, early))
        doubts, others, unproved = self._doubts, self.bound, 0  # the bound on the plans that are not excluded
        while not _meets(others, self.plans.cost) and not clock.expired and unproved < tuning.UNPROVED_ROUNDS:
            best, ceiling = self.plans.cost, min([self.plans.cost, *(least for least, _ in doubts.values())])
            learnt.kept = None if self.study.is_priced else self.plans.best
            learnt.most = inf if self.study.is_priced else best + self._cost_step / (2 if learnt.kept else -2)
            share = self.showing(clock.share(tuning.BOUND_SHARE), ceiling)
            start = learnt.kept if self.is_large or formulation.by_tangents else None
            outcome = formulation.solve(learnt.affordable(self.case), share, learnt, start)
            others = max(others, self._rounded_up(outcome.bound))
            self._take(outcome, ceiling)
            if (built := outcome.built) is not None and not _meets(others, best):
                operated = self._tried(built, clock)
                if operated.feasible or not self._refuted(built, operated, clock):
                    doubts[built] = (
                        max(operated.least, others, self.case.cost_of(built) + self.formulation.floor),
                        operated,
                    )
                if not operated.feasible:
                    self.repair(built, clock)
            if self.timed_out or self.stalled or (built is not None and built == learnt.kept):
                return
            is_held = self.study.is_priced and ceiling < others and self.plans.cost == best and clock.left is None
            unproved = (unproved + 1) * is_held
        self._settle_doubts(others, clock)

    def _tried(self, built: Built, clock: Clock) -> Operated:
        """The states in which it fails or is held back join the MILP, and so do tangents at its dispatch."""
        operated, learnt = self.plans.confirm(built, clock.at_least(LAST_CHECK_SECONDS)), self.learnt
        states: list[tuple[float, int, int | None]] = []
        learnt.plans.append(built)
        for k, (period, found) in enumerate(zip(self.periods.each, operated.operations, strict=True)):
            states += [(-found.violation, k, None)] * (not found.feasible)
            states += [
                (-severity, k, lost)
                for lost, severity in found.critical.items()
                if not found.feasible or self.study.is_priced
            ]
            for unit, symbol in period.dispatch.outputs.items() if operated.feasible else ():
                learnt.outputs.setdefault(k, {}).setdefault(unit, set()).add(round(found.point[symbol.name], 6))
        room = tuning.STATES_A_ROUND
        for _, k, lost in sorted(states, key=lambda state: state[0]):
            room -= room and learnt.add_state(k, lost) and lost is not None
        return operated

    def _refuted(self, built: Built, operated: Operated, clock: Clock) -> bool:
        """Whether the plan is proved not to work. The proof under AC physics rules out many other plans too."""
        if (proof := refutation(self.periods, built, operated, clock)) is not None and proof.squares is not None:
            self.learnt.add_state(proof.period, proof.outage)
            self.learnt.proofs.append(proof)
            period = self.periods.each[proof.period]
            self.learnt.tangents.learn(period.case, period.counts(built), operated.operations[proof.period].point)
        return proof is not None

    def _settle_doubts(self, others: float, clock: Clock) -> None:
        for built, (least, operated) in sorted(self._doubts.items(), key=lambda doubt: doubt[1][0]):
            self._bound = max(self.bound, min(others, least, self.plans.cost))
            clock.report("proving that a cheaper plan cannot work", self.bound, self.plans.cost)
            if self.closed or refutation(self.periods, built, operated, clock, search=True) is None:
                return
        self._bound = max(self.bound, min(others, self.plans.cost))

    def _take(self, outcome: Outcome, ceiling: float) -> None:
        """Raise the bound to that of a MILP, which left out no plan that costs less than `ceiling` and may work."""
        self._bound = max(self.bound, min(self._rounded_up(outcome.bound), ceiling, self.plans.cost))
        self.timed_out, self.stalled = outcome.status == "time_limit", outcome.message
        if outcome.status == "interrupted":
            raise KeyboardInterrupt

    def showing(self, clock: Clock, ceiling: float) -> Clock:
        """A clock that reports the search's own bound and best plan. A stage's bound counts up to the ceiling."""

        def report(stage: str, bound: float | None, cost: float | None) -> None:
            best = min(self.plans.cost, inf if cost is None else cost)
            self.shown = shown = max(self.bound, min(-inf if bound is None else bound, ceiling, best))
            clock.report(stage, shown if isfinite(shown) else None, best if best < inf else None)

        return replace(clock, progress=report)

    def _rounded_up(self, bound: float) -> float:
        """Every plan costs a multiple of the costs' common divisor, so a bound rises to the next one."""
        error = GAP * max([abs(bound), *(corridor.cost for corridor in self.case.corridors)])  # the solver's, at most
        if self._cost_step <= error:
            return bound
        return float(f"{ceil((bound - error) / self._cost_step) * self._cost_step:.12g}")


def _first_plan(periods: Periods, clock: Clock) -> Built:
    """A preventive plan comes before a corrective one, and on a grid of many buses a DC plan before an AC one."""
    case, study = periods.case, replace(periods.study, operating_cost=False)
    nothing = (0,) * len(case.corridors)
    is_balanced = case.dispatch == "free" and is_large(case)
    if periods.physics == "dc" and study.security == "corrective":
        study = replace(study, security="preventive")
    elif periods.physics == "dc" or not is_balanced:
        return nothing
    easier = Reinforcer(Periods(case, replace(study, shed_price=None), "dc"))
    easier.reinforce(_first_plan(easier.periods, clock), clock.share(tuning.FIRST_SHARE))
    for period, other in zip(periods.each, easier.periods.each, strict=True) if periods.physics == "dc" else ():
        period.preventive.pairs |= other.pairs
    return easier.best or nothing


def _meets(bound: float, cost: float) -> bool:
    return bound >= (cost - GAP * abs(cost) if cost < inf else inf)


def _common_divisor(costs: list[float]) -> float:
    decimals = [Fraction(str(cost)) for cost in costs]
    return gcd(*(cost.numerator for cost in decimals)) / lcm(*(cost.denominator for cost in decimals))

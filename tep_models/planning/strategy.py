"""Which stages of the search run, and with what share of the time."""

from tep_models.cases.study import PLAIN
from tep_models.operation.clock import Clock
from tep_models.planning.search import Search
from tep_models.planning.tuning import COARSE_SHARE, EXCHANGE_SHARE, FIRST_SHARE, LAST_CHECK_SECONDS, TRIAL_SHARE


def run(search: Search, reinforce: bool, clock: Clock) -> str:
    """It returns the plan's status."""
    formulation = search.formulation
    if formulation.study != PLAIN and formulation.model.physics == "dc":
        _dc_study(search, clock)
    elif reinforce or (formulation.model.nonlinear and not formulation.is_exact):
        search.reinforce(clock)
        if formulation.model.nonlinear or (clock.left is not None and formulation.limit.is_relaxation):
            search.close_gap(clock)
    elif status := _one_milp(search, clock):
        return status
    if search.closed and (formulation.limit.is_relaxation or search.plans.best is None):
        return "infeasible" if search.plans.best is None else "optimal"
    if search.timed_out or clock.expired:
        return "time_limit"
    return "unresolved" if search.plans.best is None else "feasible"


def _one_milp(search: Search, clock: Clock) -> str | None:
    """The model's status, unless the search had to go on. An exact model has a greedy plan to start or fall back on."""
    is_exact = search.formulation.is_exact
    if is_exact and (clock.left is not None or search.is_large):
        search.repair(None, clock.share(FIRST_SHARE))
    if is_exact and search.closed:
        return None
    status, built = search.relax(clock), search.relaxed
    if not is_exact or built is None or built == search.plans.best:
        return status
    if search.plans.confirm(built, clock.at_least(LAST_CHECK_SECONDS)).feasible or status != "optimal":
        return status
    search.close_gap(clock)  # a nearly whole η, times a large M, carried flow that the rounded plan cannot
    return None


def _dc_study(search: Search, clock: Clock) -> None:
    """A MILP with a state for each outage closes the gap of a small grid. A large one's time goes to a better plan."""
    search.repair(None, clock.share(FIRST_SHARE))
    is_beyond_proof = search.is_large and search.study.security is not None
    if is_beyond_proof:
        search.bound_coarsely(clock.share(COARSE_SHARE))
    search.close_gap(clock.share(TRIAL_SHARE))
    if clock.left and not search.closed:
        search.improve(clock.share(1 if is_beyond_proof else EXCHANGE_SHARE))
        search.close_gap(clock)

"""The proof of a global optimum: a branching tree with a dual solution at each leaf."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rlt.algebra import monomials
from rlt.algebra.rounding import below
from rlt.algebra.text import listing
from rlt.certificate.check.exact import TooCostly
from rlt.certificate.check.model import model_of
from rlt.certificate.prove.narrowing import Narrower
from rlt.certificate.prove.numerals import rational
from rlt.certificate.prove.prover import Prover
from rlt.certificate.prove.shifted import Shifted
from rlt.certificate.prove.tree import Tree
from rlt.certificate.prove.tuning import SCOUTING_SECONDS, SCOUTING_SHARE
from rlt.certificate.prove.writing import TOO_COSTLY, not_written, written
from rlt.model.problem import Problem, problem_of
from rlt.model.statement import Statement
from rlt.relaxation.tuning import MOST_SHIFTED_DIVISORS
from rlt.search.heuristics.incumbent import Best, Incumbent, gap_floor
from rlt.search.solve import Progress, Settings, solve
from rlt.search.verdict import Verdict, concluded
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock


def certified(
    statement: Statement, problem: Problem, settings: Settings, path: Path, clock: Clock, progress: Progress
) -> tuple[Verdict, str]:
    """The verdict, whose bound is the one that the file proves, and a line for the user about the file."""
    squared = problem_of(statement.squared()) if statement.cones else problem
    if monomials.divisor_counts(squared.rows.table.monomials).max() > MOST_SHIFTED_DIVISORS:
        reason = f"a monomial has more than {MOST_SHIFTED_DIVISORS:,} divisors. Give parts of it variables of their own"
        return solve(statement, problem, settings, clock, progress), not_written(reason)

    def scouting(verdict: Verdict) -> None:
        progress(Verdict(Status.TIME_LIMIT, -math.inf, verdict.objective, verdict.point))

    with clock.within(min(SCOUTING_SHARE * clock.left, SCOUTING_SECONDS)):
        scouted = solve(statement, problem, settings, clock, scouting)
    if scouted.status == Status.UNBOUNDED:
        return scouted, not_written(_without_bounds(scouted.unbounded))
    tree, shifted = Tree(model_of(statement)), Shifted(squared)
    best = Best(scouted.objective, None, scouted.point)
    incumbent = Incumbent(problem, shifted.problem, min(settings.gap, 1.0), gap_floor(problem), best)
    try:
        search = Prover(Narrower(tree, squared), shifted, incumbent, clock).search

        def go_on() -> bool:
            progress(replace(concluded(incumbent, search.bound, search.nodes, clock), status=Status.TIME_LIMIT))
            return not search.stagnates(search.bound)

        search.explore(go_on)
        proved = tree.model.rounded_up(tree.bound())
        names = [problem.names[index] for index in sorted(search.leftover.open_sides)]
        verdict = concluded(incumbent, below(proved), search.nodes, clock, names)
        if clock.abandoned:
            return verdict, ""
        attained = rational(incumbent.objective) if incumbent.objective < math.inf else math.inf
        bound = tree.write(path, min(proved, attained))
    except TooCostly:
        return scouted, not_written(TOO_COSTLY)
    if bound > -math.inf:
        return replace(verdict, bound=below(bound)), written(path, tree.model, bound)
    reason = _without_bounds(names) if names else "the search proved no bound"
    is_settled = scouted.checked and scouted.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return scouted if is_settled else verdict, not_written(reason)


def _without_bounds(names: Sequence[str]) -> str:
    return f"no rigorous proof can be made without bounds on {listing(names)}"

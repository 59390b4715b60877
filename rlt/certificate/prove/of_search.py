"""The proof of a global optimum: a branching tree with a dual solution at each leaf."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rlt.algebra import monomials, terms
from rlt.algebra.rounding import below
from rlt.algebra.text import listing
from rlt.certificate.check.exact import TooCostly
from rlt.certificate.check.model import model_of
from rlt.certificate.prove.narrowing import Narrower
from rlt.certificate.prove.numerals import rational
from rlt.certificate.prove.prover import Prover
from rlt.certificate.prove.shifted import Shifted
from rlt.certificate.prove.tree import Tree
from rlt.certificate.prove.tuning import CATCHING_UP, CLOSE, SCOUTING_SECONDS, SCOUTING_SHARE, UNASKED_WORK
from rlt.certificate.prove.writing import TOO_COSTLY, not_written, written
from rlt.errors import RLTError
from rlt.model.problem import Problem, problem_of
from rlt.model.statement import Curve, Statement
from rlt.model.structure.squares import multiplied_out
from rlt.relaxation.tuning import MOST_SHIFTED_DIVISORS
from rlt.search.heuristics.incumbent import Best, Incumbent, gap_floor
from rlt.search.presolve.tuning import HIGHEST_DEGREE
from rlt.search.solve import Progress, Settings, solve
from rlt.search.verdict import Verdict, concluded
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock


def certified(
    typed: Statement, searched: Statement, settings: Settings, path: Path, clock: Clock, progress: Progress
) -> tuple[Verdict, str]:
    """The verdict, whose bound is the one that the file proves, and a line for the user about the file."""
    try:
        statement, problem, squared = _provable(typed)
    except RLTError as error:
        return solve(searched, problem_of(searched), settings, clock, progress), not_written(str(error).rstrip("."))

    def scouting(verdict: Verdict) -> None:
        progress(Verdict(Status.TIME_LIMIT, -math.inf, verdict.objective, verdict.point))

    with clock.within(min(SCOUTING_SHARE * clock.left, SCOUTING_SECONDS)):
        scouted = solve(searched, problem if searched == statement else problem_of(searched), settings, clock, scouting)
    if scouted.status == Status.UNBOUNDED:
        return scouted, not_written(_without_bounds(scouted.unbounded))
    tree, shifted = Tree(model_of(statement)), Shifted(squared)
    best = Best(scouted.objective, None, None if scouted.point is None else scouted.point[: len(problem.names)])
    incumbent = Incumbent(problem, shifted.problem, min(settings.gap, 1.0), gap_floor(problem), best)
    try:
        prover = Prover(Narrower(tree, squared), shifted, incumbent, clock)
        search = prover.search
        if not problem.integer.any():
            with clock.within(clock.left / 2):
                is_hard = scouted.by_squares or scouted.status == Status.TIME_LIMIT
                prover.by_moments(max(scouted.by_squares, 1), math.inf if is_hard else UNASKED_WORK)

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


def caught_up(typed: Statement, bound: float, path: Path, clock: Clock) -> str:
    """For a relaxation whose rows a certificate cannot hold: a short search for a proof of the same bound."""
    try:
        statement, problem, squared = _provable(typed)
        tree, shifted = Tree(model_of(statement)), Shifted(squared)
        incumbent = Incumbent(problem, shifted.problem, CLOSE, 1.0, Best(bound))
        prover = Prover(Narrower(tree, squared), shifted, incumbent, clock)
        prover.by_moments(1, UNASKED_WORK)
        prover.search.explore(lambda: prover.search.nodes < CATCHING_UP)
        proved = -math.inf if clock.abandoned else tree.write(path, tree.bound())
    except RLTError as error:
        return not_written(str(error).rstrip("."))
    except TooCostly:
        return not_written(TOO_COSTLY)
    reason = "the ranges, tangents and secants of functions and of kept squares cannot be written as products"
    if proved == -math.inf:
        return not_written(reason)
    return written(path, tree.model, proved) + f"; the bound is stronger, since {reason}" * (proved < incumbent.cutoff)


def _provable(typed: Statement) -> tuple[Statement, Problem, Problem]:
    """The polynomial program that a certificate speaks of; its problem; and that with its cones squared."""
    if any(tie is None or terms.degree(tie) > HIGHEST_DEGREE for tie in map(Curve.tie, typed.curves)):
        raise RLTError(
            f"a power is proved only where its exponent is a fraction of whole numbers up to {HIGHEST_DEGREE}"
        )
    problem = problem_of(statement := multiplied_out(typed).tied())
    squared = problem_of(statement.squared()) if statement.cones else problem
    if monomials.divisor_counts(squared.rows.table.monomials).max() > MOST_SHIFTED_DIVISORS:
        raise RLTError(
            f"a monomial has more than {MOST_SHIFTED_DIVISORS:,} divisors. Give parts of it variables of their own"
        )
    return statement, problem, squared


def _without_bounds(names: Sequence[str]) -> str:
    return f"no rigorous proof can be made without bounds on {listing(names)}"

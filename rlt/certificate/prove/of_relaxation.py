"""The proof of a relaxation's bound: its dual solution, as a combination of products."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.rounding import exactly
from rlt.algebra.terms import Number, Terms
from rlt.algebra.text import counted, listing
from rlt.certificate.check.exact import Extended, TooCostly
from rlt.certificate.check.model import Box, Model, model_of
from rlt.certificate.check.proof import Proof
from rlt.certificate.prove import cuts
from rlt.certificate.prove.factors import engine_factors, is_allowed, product_of
from rlt.certificate.prove.moment_proofs import moment_proof
from rlt.certificate.prove.narrowing import Narrower
from rlt.certificate.prove.numerals import rational
from rlt.certificate.prove.of_search import caught_up
from rlt.certificate.prove.repair import mended, unbounded_monomials
from rlt.certificate.prove.tree import Checked, Tree
from rlt.certificate.prove.tuning import CLOSE, NARROWING_ROUNDS, SOLVING_SHARE
from rlt.certificate.prove.writing import TOO_COSTLY, not_written, written
from rlt.model.problem import problem_of
from rlt.model.statement import Statement
from rlt.model.structure import squares
from rlt.relaxation.lifting import lift
from rlt.relaxation.moments.relaxation import MomentRelaxation
from rlt.relaxation.products.origins import Origin
from rlt.relaxation.separation import Cuts
from rlt.relaxation.solving import Conditioned
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate.claims import Fact

Found = tuple[Tree, list[str]]  # and the variables whose lack of bounds may be at fault
Powers = list[tuple[Terms, int, Number]]


@dataclass(frozen=True, eq=False)
class Source:
    """A relaxation, and what it was made from."""

    typed: Statement
    kept: frozenset[int]  # of its squares
    solved: Conditioned
    cuts: Cuts | None
    moments: MomentRelaxation | None


def write_certificate(source: Source, reported: float, path: Path, clock: Clock) -> str:
    """Returns a line for the user: what the file proves, or why there is no file."""
    statement, used = squares.multiplied_out(source.typed, source.kept), source.solved.problem
    if source.kept or statement.curves or (statement.functions and used.variables != problem_of(statement).variables):
        return (
            caught_up(source.typed, reported, path, clock)
            if reported > -math.inf
            else not_written("no bound was proved")
        )
    model, (solved, parts, left_out) = model_of(statement), _provable(source.solved, source.cuts)
    with clock.within(SOLVING_SHARE * clock.left):
        fact = solved.solve_lp("highs", clock)
    try:
        trees = [] if fact.status == Status.UNBOUNDED else [_by_duals(model, source, solved, parts, fact, clock)]
        if source.moments and not (trees and _is_close(trees[0][0].bound(), source.moments.bound)):
            trees.append(_by_moments(model, source.moments, solved, clock))
        if not trees:
            return not_written("the relaxation is unbounded")
        tree, unbounded = max(trees, key=lambda found: found[0].bound())
        bound = -math.inf if clock.abandoned else tree.write(path, tree.bound())
    except TooCostly:
        return not_written("the time ended first" if clock.expired else TOO_COSTLY)
    if bound == -math.inf:
        return not_written(_obstacle(fact, unbounded))
    remarks = [f"leaves out {counted(left_out, 'cut')} that it cannot write as products or squares"] * bool(left_out)
    if _is_close(bound, max(reported, fact.bound)) and (
        source.moments or fact.status in (Status.OPTIMAL, Status.INFEASIBLE)
    ):
        remarks = []
    elif fact.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        remarks.append("was made before the relaxation was solved")
    elif fact.status == Status.STALLED or not remarks or not _is_close(bound, fact.bound):
        remarks.append("is weaker than the solver's answer, which could not be confirmed in exact arithmetic")
    return written(path, model, bound) + (f"; the proof {', and '.join(remarks)}" if remarks else "")


def _by_duals(
    model: Model, source: Source, solved: Conditioned, parts: list[cuts.Parts], fact: Fact, clock: Clock
) -> Found:
    proof = _dual_proof(model, solved, parts, fact, list(squares.signs(source.typed, frozenset())))
    return _best_tree(model, solved, lambda box: mended(proof, model, box, clock), fact.bound, clock)


def _by_moments(model: Model, moments: MomentRelaxation, solved: Conditioned, clock: Clock) -> Found:
    numbered, goal = engine_factors(model, solved.problem), moments.bound - CLOSE * max(1, abs(moments.bound))
    return _best_tree(
        model,
        solved,
        lambda box: moment_proof(moments, numbered, solved.coordinates, model, box, goal, clock),
        moments.bound,
        clock,
    )


def _provable(solved: Conditioned, found: Cuts | None) -> tuple[Conditioned, list[cuts.Parts], int]:
    """The continuous relaxation with the cuts whose factors are known, those factors, and the count of the others."""
    if found is None:
        return solved, [], 0
    problem = solved.lifting.problem
    parts = [
        cuts.triangle(found.rows.terms(k), problem.variables)
        if name == "triangle inequality"
        else cuts.squares(found.rows.terms(k), problem.binary)
        for k, name in enumerate(found.names)
    ]
    kept = np.flatnonzero([part is not None for part in parts])
    if len(kept) < len(parts):
        solved = replace(solved, lifting=lift(problem, solved.lifting.selection, found.rows[kept]))
    return solved, [part for part in parts if part is not None], len(parts) - len(kept)


def _dual_proof(model: Model, solved: Conditioned, parts: list[cuts.Parts], fact: Fact, signs: list[Powers]) -> Proof:
    lifting, coordinates = solved.lifting, solved.coordinates
    numbered, products = engine_factors(model, solved.problem), []
    duals: NDArray = np.zeros(0) if fact.duals is None else np.nan_to_num(fact.duals, posinf=0, neginf=0)
    images = coordinates.images()

    @cache
    def sums(row: int) -> cuts.Parts:
        """A row that the model lacks is the sign of some of its squares."""
        if numbered[row]:
            return [((numbered[row],), 1.0)]
        powers = signs[int(solved.problem.row_names[row].split()[-1]) - 1]
        roots = ((terms.substitute(terms.power(base, exponent // 2), images), w) for base, exponent, w in powers)
        return [((("square", tuple(root.items())),), float(weight)) for root, weight in roots]

    def multiplied(origin: Origin) -> cuts.Parts:
        rest = product_of(replace(origin, constraints=()), numbered, lifting.problem.variables)
        choices = product(*map(sums, origin.constraints))
        return [
            ((*(part[0][0] for part in choice), *rest), math.prod(part[1] for part in choice)) for choice in choices
        ]

    for row in np.flatnonzero(duals).tolist():
        origin = lifting.origins[row]
        weighted = parts[origin.cut] if origin.cut is not None else multiplied(origin)
        products += [(factors, rational(weight * duals[row])) for factors, weight in weighted]
    moved = np.flatnonzero((coordinates.origin != 0) | (coordinates.scale != 1)).tolist()
    frame = {j: (exactly(coordinates.origin[j]), exactly(coordinates.scale[j])) for j in moved}
    return Proof(fact.status != Status.INFEASIBLE, list(filter(is_allowed, products)), frame)


def _best_tree(model: Model, solved: Conditioned, proved: Callable[[Box], Checked], goal: float, clock: Clock) -> Found:
    """The proof over the whole box; failing that, over what the constraints leave of it. And the variables at fault."""
    whole, narrowed = Tree(model), Tree(model)
    if whole.bound() == math.inf:
        return whole, []
    whole.prove(whole.root, proved(model.box))
    if _is_close(whole.bound(), goal):
        return whole, []
    cutoff = rational(goal + CLOSE * max(1, abs(goal))) if math.isfinite(goal) else math.inf
    leaf, unbounded = Narrower(narrowed, solved.problem).narrow(narrowed.root, cutoff, NARROWING_ROUNDS, clock), []
    if leaf is not None:
        checked = proved(leaf.box)
        narrowed.prove(leaf, checked)
        narrowed.prove(leaf, Checked.of(Proof(True), model, leaf.box))
        culprits = {variable for monomial in unbounded_monomials(checked, leaf.box) for variable in monomial}
        unbounded = [solved.problem.names[j] for j in sorted(culprits) if math.inf in map(abs, leaf.box[j])]
    return max(whole, narrowed, key=Tree.bound), unbounded


def _is_close(bound: Extended, goal: float) -> bool:
    return bound > -math.inf and bound >= (goal - CLOSE * max(1, abs(goal)) if math.isfinite(goal) else goal)


def _obstacle(fact: Fact, unbounded: list[str]) -> str:
    if fact.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        return "the relaxation was not solved, and the bounds of the variables alone prove nothing"
    if unbounded:
        return f"no rigorous proof can be made without bounds on {listing(unbounded)}"
    return "the solver's answer does not hold in exact arithmetic. Rescale the program"

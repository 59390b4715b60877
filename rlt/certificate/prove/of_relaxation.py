"""The proof of a relaxation's bound: its dual solution, as a combination of products."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.rounding import exactly
from rlt.algebra.text import counted, listing
from rlt.certificate.check.exact import Extended, TooCostly
from rlt.certificate.check.model import Model, model_of
from rlt.certificate.check.proof import Proof
from rlt.certificate.prove import cuts
from rlt.certificate.prove.factors import engine_factors, is_allowed, product_of
from rlt.certificate.prove.narrowing import Narrower
from rlt.certificate.prove.numerals import rational
from rlt.certificate.prove.repair import mended, unbounded_monomials
from rlt.certificate.prove.tree import Checked, Tree
from rlt.certificate.prove.tuning import CLOSE, NARROWING_ROUNDS, SOLVING_SHARE
from rlt.certificate.prove.writing import TOO_COSTLY, not_written, written
from rlt.model.statement import Statement
from rlt.relaxation.lifting import lift
from rlt.relaxation.separation import Cuts
from rlt.relaxation.solving import Conditioned
from rlt.solvers.claim import Status
from rlt.solvers.clock import Clock
from rlt.solvers.gate.claims import Fact


def write_certificate(statement: Statement, solved: Conditioned, found: Cuts | None, path: Path, clock: Clock) -> str:
    """Returns a line for the user: what the file proves, or why there is no file."""
    model = model_of(statement)
    solved, parts, left_out = _provable(solved, found)
    with clock.within(SOLVING_SHARE * clock.left):
        fact = solved.solve_lp("highs", clock)
    if fact.status == Status.UNBOUNDED:
        return not_written("the relaxation is unbounded")
    try:
        tree, unbounded = _best_tree(model, solved, _dual_proof(model, solved, parts, fact), fact.bound, clock)
        bound = -math.inf if clock.abandoned else tree.write(path, tree.bound())
    except TooCostly:
        return not_written("the time ended first" if clock.expired else TOO_COSTLY)
    if bound == -math.inf:
        return not_written(_obstacle(fact, unbounded))
    remarks = [f"leaves out {counted(left_out, 'cut')} that it cannot write as products or squares"] * bool(left_out)
    if fact.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        remarks.append("was made before the relaxation was solved")
    elif fact.status == Status.STALLED or not _is_close(bound, fact.bound):
        remarks.append("is weaker than the solver's answer, which could not be confirmed in exact arithmetic")
    return written(path, model, bound) + (f"; the proof {', and '.join(remarks)}" if remarks else "")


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


def _dual_proof(model: Model, solved: Conditioned, parts: list[cuts.Parts], fact: Fact) -> Proof:
    lifting, coordinates = solved.lifting, solved.coordinates
    numbered, products = engine_factors(model, solved.problem), []
    duals: NDArray = np.zeros(0) if fact.duals is None else np.nan_to_num(fact.duals, posinf=0, neginf=0)
    for row in np.flatnonzero(duals).tolist():
        origin = lifting.origins[row]
        plain = [(product_of(origin, numbered, lifting.problem.variables), 1.0)]
        weighted = plain if origin.cut is None else parts[origin.cut]
        products += [(factors, rational(weight * duals[row])) for factors, weight in weighted]
    moved = np.flatnonzero((coordinates.origin != 0) | (coordinates.scale != 1)).tolist()
    frame = {j: (exactly(coordinates.origin[j]), exactly(coordinates.scale[j])) for j in moved}
    return Proof(fact.status != Status.INFEASIBLE, list(filter(is_allowed, products)), frame)


def _best_tree(model: Model, solved: Conditioned, proof: Proof, goal: float, clock: Clock) -> tuple[Tree, list[str]]:
    """The proof over the whole box; failing that, over what the constraints leave of it. And the variables at fault."""
    whole, narrowed = Tree(model), Tree(model)
    if whole.bound() == math.inf:
        return whole, []
    whole.prove(whole.root, mended(proof, model, model.box, clock))
    if _is_close(whole.bound(), goal):
        return whole, []
    cutoff = rational(goal + CLOSE * max(1, abs(goal))) if math.isfinite(goal) else math.inf
    leaf, unbounded = Narrower(narrowed, solved.problem).narrow(narrowed.root, cutoff, NARROWING_ROUNDS, clock), []
    if leaf is not None:
        checked = mended(proof, model, leaf.box, clock)
        narrowed.prove(leaf, checked)
        narrowed.prove(leaf, Checked.of(Proof(True), model, leaf.box))
        culprits = {variable for monomial in unbounded_monomials(checked, leaf.box) for variable in monomial}
        unbounded = [model.variables[j].name for j in sorted(culprits) if math.inf in map(abs, leaf.box[j])]
    return max(whole, narrowed, key=Tree.bound), unbounded


def _is_close(bound: Extended, goal: float) -> bool:
    return bound > -math.inf and bound >= (goal - CLOSE * max(1, abs(goal)) if math.isfinite(goal) else goal)


def _obstacle(fact: Fact, unbounded: list[str]) -> str:
    if fact.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        return "the relaxation was not solved, and the bounds of the variables alone prove nothing"
    if unbounded:
        return f"no rigorous proof can be made without bounds on {listing(unbounded)}"
    return "the solver's answer does not hold in exact arithmetic. Rescale the program"

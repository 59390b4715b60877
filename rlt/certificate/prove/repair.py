"""Mending a proof whose rounding residue falls on a monomial that has no bound.

There the residue must be exactly zero, or have the harmless sign. That is a linear system in the multipliers, which the
solver has nearly solved, so its exact solution moves them very little.
"""

from dataclasses import replace
from math import inf

from rlt.algebra import elimination, terms
from rlt.certificate.check.checker import in_frame, residue_of
from rlt.certificate.check.exact import Budget, Monomial, Rational
from rlt.certificate.check.model import Box, Model
from rlt.certificate.check.proof import Proof
from rlt.certificate.prove.factors import is_allowed, is_zero
from rlt.certificate.prove.tree import Checked
from rlt.solvers.clock import Clock


def mended(proof: Proof, model: Model, box: Box, clock: Clock) -> Checked:
    """The proof as it is, unless it fails on an unbounded monomial and other multipliers do not."""
    checked = Checked.of(proof, model, box, clock.deadline)
    if not unbounded_monomials(checked, box):
        return checked
    ranges, rows = in_frame(box, proof.frame, Budget(inf)), []

    def residue(part: Proof) -> dict:
        return residue_of(replace(part, frame=proof.frame), model, box, Budget(inf)).polynomial.terms()

    def is_endless(monomial: Monomial, value: Rational) -> bool:
        return isinstance(terms.extremes(monomial, ranges)[value < 0], float)

    for factors, _ in proof.products:
        if clock.expired:
            return checked
        rows.append(residue(Proof(False, [(factors, 1)])))
    every = [factors for factors, _ in proof.products]
    weights, target = [multiplier for _, multiplier in proof.products], residue(Proof(proof.of_objective))
    found = elimination.mended(target, rows, weights, list(map(is_zero, every)), is_endless, clock.is_running)
    if found is None:
        return checked
    products = list(filter(is_allowed, zip(every, found, strict=True)))
    return Checked.of(replace(proof, products=products), model, box, clock.deadline)


def unbounded_monomials(checked: Checked, box: Box) -> list[Monomial]:
    """Those whose term of the residue has no least value."""
    if checked.bound > -inf:
        return []
    ranges, residue = in_frame(box, checked.proof.frame, Budget(inf)), checked.residue.polynomial.numerators
    return [m for m, value in residue.items() if isinstance(terms.extremes(m, ranges)[value < 0], float)]

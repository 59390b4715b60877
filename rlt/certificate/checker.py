"""Checking a certificate. With `exact`, `model` and `reading`, this is all that a sceptic has to trust.

The splits cover the model's box with leaves. In a leaf every product of a proof is non-negative at each feasible point,
so the objective is at least the *residue*, objective - Σ products, whose least value is then bounded term by term.
"""

from dataclasses import dataclass
from functools import cache
from math import inf

from rlt.certificate import exact
from rlt.certificate.exact import Budget, Extended, Interval, Polynomial
from rlt.certificate.model import Box, Model, Terms, difference
from rlt.certificate.proof import Certificate, Factor, Frame, Proof

# The arithmetic that one proof may ask for: about a second, and a millisecond for each term of it or of the model.
STEPS, STEPS_PER_TERM = 2_000_000, 2_000


class Invalid(Exception):
    """Why a certificate does not prove what it states."""


@dataclass(frozen=True)
class Residue:
    """What a proof leaves of its target, in the proof's coordinates."""

    polynomial: Polynomial
    of_objective: bool
    frame: Frame

    def bound(self, box: Box) -> Extended:
        """On sign·objective, at the feasible points of the proof's own box or of any box inside it."""
        least = exact.least(self.polynomial, in_frame(box, self.frame), _budget(len(self.polynomial.numerators)))
        if self.of_objective:
            return least
        return inf if least > 0 else -inf  # 0 ≥ residue > 0 cannot be


def check(certificate: Certificate, given: Model) -> int:
    """The number of leaves, if the certificate proves its bound for the given model. Else it raises Invalid."""
    model, leaves = certificate.model, 0
    if reason := difference(model, given):
        raise Invalid(f"it is for a different model: {reason}")
    waiting: list[tuple[Box, Residue | None]] = [(model.box, None)]
    for number, node in enumerate(certificate.nodes):
        if not waiting:
            raise Invalid(f"node {number} is left over after the tree is complete")
        box, residue = waiting.pop()
        try:
            residue = residue if node.proof is None else residue_of(node.proof, model, box)
        except Invalid as fault:
            raise Invalid(f"node {number}: {fault}") from None
        if node.split is not None:
            waiting += [(half, residue) for half in reversed(model.halves(box, *node.split))]
        elif (residue is not None and model.rounded_up(residue.bound(box)) >= certificate.bound) or is_empty(box):
            leaves += 1
        else:
            raise Invalid(f"node {number} is a leaf that does not prove what the certificate states")
    if waiting:
        raise Invalid("a leaf is missing: the nodes end before they cover the model's box")
    return leaves


def residue_of(proof: Proof, model: Model, box: Box) -> Residue:
    budget, ranges = _budget(len(proof.products) + model.size), in_frame(box, proof.frame)
    for number, (factors, multiplier) in enumerate(proof.products):
        kinds = [factor[0] for factor in factors]
        if "equal" not in kinds and multiplier < 0:
            raise Invalid(f"product {number} has a negative multiplier and no equality among its factors")
        if "equal" not in kinds and "variable" in kinds:
            raise Invalid(f"product {number} has a factor of unknown sign and no equality among its factors")

    @cache
    def variable(index: int) -> Polynomial:
        origin, scale = proof.frame.get(index, (0, 1))
        return Polynomial.of({(): origin, (index,): scale})

    def moved(terms: Terms, sign: int, side: Extended = 0) -> Polynomial:
        """sign·(terms - side), in the proof's coordinates."""
        if isinstance(side, float):
            raise Invalid("a factor is a side that its constraint does not have")
        signed = [(monomial, sign * value) for monomial, value in (*terms.items(), ((), -side))]
        return exact.sum_of_products(signed, variable, budget)

    @cache
    def polynomial(factor: Factor) -> Polynomial:
        match factor:
            case ("above", i):
                return moved(dict(model.constraints[i].terms), 1, model.constraints[i].lower)
            case ("below", i):
                return moved(dict(model.constraints[i].terms), -1, model.constraints[i].upper)
            case ("equal", i) if model.constraints[i].lower == model.constraints[i].upper:
                return polynomial(("above", i))
            case ("lower", j, value) if value <= ranges[j][0]:
                return Polynomial.of({(j,): 1, (): -value})
            case ("upper", j, value) if value >= ranges[j][1]:
                return Polynomial.of({(j,): -1, (): value})
            case ("variable", j):
                return Polynomial({(j,): 1})
            case ("square", terms):
                root = exact.sum_of_products(terms, lambda j: polynomial(("variable", j)), budget)
                return exact.times(root, root, budget)
        raise Invalid(f'the factor "{factor[0]}" {factor[1]} does not hold throughout the box')

    target = moved(model.objective if proof.of_objective else {}, model.sign)
    taken = exact.sum_of_products([(factors, -value) for factors, value in proof.products], polynomial, budget)
    binaries = {
        j
        for j, (low, high) in enumerate(box)
        if model.variables[j].integer and j not in proof.frame and low >= 0 and high <= 1
    }
    return Residue(exact.total([target, taken], budget).reduced(binaries), proof.of_objective, proof.frame)


def in_frame(box: Box, frame: Frame) -> list[Interval]:
    """The range of each t, where x = origin + scale·t."""
    ranges = list(box)
    for index, (origin, scale) in frame.items():
        low, high = (exact.quotient(side, origin, scale) for side in box[index])
        ranges[index] = (low, high) if scale > 0 else (high, low)
    return ranges


def is_empty(box: Box) -> bool:
    return any(low > high for low, high in box)


def _budget(terms: int) -> Budget:
    return Budget(STEPS + STEPS_PER_TERM * terms)

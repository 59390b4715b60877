"""Checking a certificate. With `exact`, `model` and `reading`, this is all that a sceptic has to trust.

The splits cover the model's box with leaves. In a leaf every product of a proof is non-negative at each feasible point,
so the objective is at least the *residue*, objective - Σ products, whose least value is then bounded term by term.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import inf

from rlt.certificate.check import exact
from rlt.certificate.check.exact import Budget, Extended, Interval, Polynomial, Rational
from rlt.certificate.check.model import Box, Invalid, Model, Terms, matched
from rlt.certificate.check.proof import Certificate, Factor, Frame, Proof

# The arithmetic that a file may ask for: a few seconds, and more for each byte that it has when compressed and for each
# term of the model. The certificates of the public instances need at most 20 steps a byte.
STEPS, STEPS_PER_BYTE, STEPS_PER_TERM = 2_000_000, 200, 2_000
NODE_STEPS = 10  # for reading a node, and one more for each variable of its box
ZERO = Polynomial({})


@dataclass(frozen=True)
class Residue:
    """What a proof leaves of its target, in the proof's coordinates."""

    polynomial: Polynomial
    of_objective: bool
    frame: Frame
    doubt: Polynomial = ZERO  # at |t|, the most that irrational constants can take from it

    def bound(self, box: Box, budget: Budget) -> Extended:
        """On sign·objective, at the feasible points of the proof's own box or of any box inside it."""
        ranges = in_frame(box, self.frame, budget)
        least = exact.least(self.polynomial, ranges, budget)
        if self.doubt.numerators:
            loss = exact.least(-self.doubt, [(0, max(-low, high)) for low, high in ranges], budget)
            least = -inf if -inf in (least, loss) else least + loss
        if self.of_objective:
            return least
        return inf if least > 0 else -inf  # 0 ≥ residue > 0 cannot be


def allowance(packed_bytes: int, model: Model) -> float:
    return STEPS + STEPS_PER_BYTE * packed_bytes + STEPS_PER_TERM * model.size


def check(certificate: Certificate, given: Model, budget: Budget) -> int:
    """The number of leaves, if the certificate proves its bound for the given model. Else it raises Invalid."""
    try:
        model, leaves = matched(certificate.model, given), 0
    except Invalid as fault:
        raise Invalid(f"it is for a different model: {fault}") from None
    waiting: list[tuple[Box, Residue | None]] = [(model.box, None)]
    for number, node in enumerate(certificate.nodes):
        if not waiting:
            raise Invalid(f"node {number} is left over after the tree is complete")
        box, residue = waiting.pop()
        budget.spend(NODE_STEPS + len(box))
        try:
            residue = residue if node.proof is None else residue_of(node.proof, model, box, budget)
        except Invalid as fault:
            raise Invalid(f"node {number}: {fault}") from None
        if node.split is not None:
            waiting += [(half, residue) for half in reversed(model.halves(box, *node.split))]
        elif is_empty(box) or (residue and model.rounded_up(residue.bound(box, budget)) >= certificate.bound):
            leaves += 1
        else:
            raise Invalid(f"node {number} is a leaf that does not prove what the certificate states")
    if waiting:
        raise Invalid("a leaf is missing: the nodes end before they cover the model's box")
    return leaves


def residue_of(proof: Proof, model: Model, box: Box, budget: Budget) -> Residue:
    factors = _Factors(model, proof.frame, in_frame(box, proof.frame, budget), budget)
    products = [([factors.number(factor) for factor in some], -value) for some, value in proof.products]
    for number, (some, multiplier) in enumerate(proof.products):
        kinds = [factor[0] for factor in some]
        if "equal" not in kinds and multiplier < 0:
            raise Invalid(f"product {number} has a negative multiplier and no equality among its factors")
        if "equal" not in kinds and "variable" in kinds:
            raise Invalid(f"product {number} has a factor of unknown sign and no equality among its factors")
    target = factors.moved(model.objective if proof.of_objective else {}, model.sign)
    taken = exact.sum_of_products(products, factors.value, budget)
    unmoved = (j for j, variable in enumerate(model.variables) if variable.integer and j not in proof.frame)
    binaries = {j for j in unmoved if box[j][0] >= 0 and box[j][1] <= 1}
    polynomial = exact.total([target, taken], budget).reduced(binaries)
    if model.is_rational:
        return Residue(polynomial, proof.of_objective, proof.frame)

    # Factors that are each within d of f have a product within Π(|f| + d) - Π|f| of Πf.
    def sizes(size: Callable[[int], Polynomial]) -> Polynomial:
        return exact.sum_of_products([(some, max(value, -value)) for some, value in products], cache(size), budget)

    own = factors.doubt(model.doubt if proof.of_objective else {})
    doubts = [sizes(factors.size), -sizes(lambda k: abs(factors.value(k))), own]
    return Residue(polynomial, proof.of_objective, proof.frame, exact.total(doubts, budget))


class _Factors:
    """The factors of one proof, each checked against its rule and multiplied out once."""

    def __init__(self, model: Model, frame: Frame, ranges: list[Interval], budget: Budget) -> None:
        self.model, self.frame, self.ranges, self.budget = model, frame, ranges, budget
        self._numbers: dict[object, int] = {}
        self._listed: list[Factor] = []
        self._variable, self._formed = cache(self._in_frame), cache(lambda k: self._multiplied_out(self._listed[k]))

    def number(self, factor: Factor) -> int:
        key = id(factor) if factor[0] == "square" else factor  # a long square is slow to compare
        if self._numbers.setdefault(key, len(self._listed)) == len(self._listed):
            self._listed.append(factor)
        return self._numbers[key]

    def value(self, number: int) -> Polynomial:
        return self._formed(number)[0]

    def size(self, number: int) -> Polynomial:
        """At |t|, at least the size of the factor with its true constants."""
        return exact.total([abs(self.value(number)), self._formed(number)[1]], self.budget)

    def moved(self, terms: Terms, sign: int, side: Rational = 0) -> Polynomial:
        """sign·(terms - side), in the proof's coordinates."""
        signed = [(monomial, sign * value) for monomial, value in (*terms.items(), ((), -side))]
        return exact.sum_of_products(signed, self._variable, self.budget)

    def doubt(self, terms: Terms) -> Polynomial:
        return exact.sum_of_products(terms.items(), lambda j: abs(self._variable(j)), self.budget) if terms else ZERO

    def _in_frame(self, index: int) -> Polynomial:
        origin, scale = self.frame.get(index, (0, 1))
        return Polynomial.of({(): origin, (index,): scale})

    def _multiplied_out(self, factor: Factor) -> tuple[Polynomial, Polynomial]:
        match factor:
            case ("above" | "below" | "equal" as kind, i):
                row = self.model.constraints[i]
                sign, side = (-1, row.upper) if kind == "below" else (1, row.lower)
                if isinstance(side, float):
                    raise Invalid("a factor is a side that its constraint does not have")
                if kind != "equal" or row.lower == row.upper:
                    return self.moved(dict(row.terms), sign, side), self.doubt(row.doubt)
            case ("lower" | "upper" as kind, j, value):
                sign, end = (1, self.ranges[j][0]) if kind == "lower" else (-1, self.ranges[j][1])
                shortfall = inf if isinstance(end, float) else max(sign * (value - end), 0)
                if not isinstance(shortfall, float) and not (shortfall and self.model.is_rational):
                    return Polynomial.of({(j,): sign, (): -sign * value}), Polynomial.of({(): shortfall})
            case ("variable", j):
                return Polynomial({(j,): 1}), ZERO
            case ("square", terms):
                root = exact.sum_of_products(terms, lambda j: Polynomial({(j,): 1}), self.budget)
                return exact.times(root, root, self.budget), ZERO
        raise Invalid(f'the factor "{factor[0]}" {factor[1]} does not hold throughout the box')


def in_frame(box: Box, frame: Frame, budget: Budget) -> list[Interval]:
    """The range of each t, where x = origin + scale·t."""
    ranges = list(box)
    for index, (origin, scale) in frame.items():
        budget.spend(exact.fraction_steps(*box[index], origin, scale))
        low, high = (exact.quotient(side, origin, scale) for side in box[index])
        ranges[index] = (low, high) if scale > 0 else (high, low)
    return ranges


def is_empty(box: Box) -> bool:
    return any(low > high for low, high in box)

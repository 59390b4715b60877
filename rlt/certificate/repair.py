"""Mending a proof whose rounding residue falls on a monomial that has no bound.

There the residue must be exactly zero, or have the harmless sign. That is a linear system in the multipliers, which the
solver has nearly solved, so its exact solution moves them very little.
"""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from math import inf

from rlt.certificate.checker import in_frame, residue_of
from rlt.certificate.exact import Budget, Monomial, Rational, monomial_range
from rlt.certificate.factors import is_allowed, is_zero
from rlt.certificate.model import Box, Model
from rlt.certificate.proof import MAX_DIGITS, Proof
from rlt.certificate.tree import Checked
from rlt.solvers.clock import Clock

MOST_ROUNDS = 12  # mending some monomials can upset others, which the next round then holds at zero too
MOST_BITS = 3 * MAX_DIGITS  # of a number in the elimination: beyond this the multipliers would not fit the format

Equation = dict[int, Fraction]  # by product; the right-hand side is under SIDE
SIDE = -1


def mended(proof: Proof, model: Model, box: Box, clock: Clock) -> Checked:
    """The proof as it is, unless it fails on an unbounded monomial and other multipliers do not."""
    first = checked = Checked.of(proof, model, box)
    if not unbounded_monomials(first, box):
        return first
    rows = {
        factors: residue_of(Proof(False, [(factors, 1)], proof.frame), model, box).polynomial.terms()
        for factors, _ in proof.products
        if not clock.expired
    }
    pinned: set[Monomial] = set()
    for _ in range(MOST_ROUNDS):
        if not (open_terms := unbounded_monomials(checked, box)):
            return checked
        if clock.expired:
            break
        pinned.update(open_terms)
        products = checked.proof.products
        residue = checked.residue.polynomial.terms()
        equations: dict[Monomial, Equation] = {m: {SIDE: -residue[m]} if m in residue else {} for m in sorted(pinned)}
        for place, (factors, _) in enumerate(products):
            for monomial in pinned.intersection(rows[factors]):
                equations[monomial][place] = rows[factors][monomial]
        room = [inf if is_zero(factors) else float(multiplier) for factors, multiplier in products]
        if (change := _solved(list(equations.values()), room, clock)) is None:
            break
        moved = [(factors, multiplier + change[place]) for place, (factors, multiplier) in enumerate(products)]
        checked = Checked.of(replace(proof, products=list(filter(is_allowed, moved))), model, box)
    return first


def unbounded_monomials(checked: Checked, box: Box) -> list[Monomial]:
    """Those whose term of the residue has no least value."""
    if checked.bound > -inf:
        return []
    ranges, terms = in_frame(box, checked.proof.frame), checked.residue.polynomial.numerators
    return [m for m, value in terms.items() if isinstance(monomial_range(m, ranges, Budget(inf))[value < 0], float)]


def _solved(equations: list[Equation], room: list[float], clock: Clock) -> dict[int, Rational] | None:
    """Gaussian elimination, moving the multipliers that are furthest from changing sign. None if it fails."""
    pivots: list[tuple[int, Equation]] = []
    for equation in sorted(equations, key=len):
        for place, row in pivots:
            if ratio := equation.get(place):
                for key, value in row.items():
                    equation[key] = equation.get(key, 0) - ratio * value
                equation = {key: value for key, value in equation.items() if value}
        if not equation:
            continue
        unknowns = equation.keys() - {SIDE}
        if not unknowns or clock.expired or max(v.denominator.bit_length() for v in equation.values()) > MOST_BITS:
            return None
        place = max(unknowns, key=lambda key: abs(equation[key]) * Fraction(min(room[key], 1.0)))
        pivots.append((place, {key: value / equation[place] for key, value in equation.items()}))
    change: dict[int, Rational] = defaultdict(int)
    for place, row in reversed(pivots):
        change[place] = row.get(SIDE, 0) - sum(v * change[key] for key, v in row.items() if key not in (place, SIDE))
    return change

"""The proof that a moment relaxation gives: its Gram matrices as squares."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.rounding import exactly
from rlt.algebra.terms import Monomial
from rlt.certificate.check.model import Box, Model
from rlt.certificate.check.proof import Factor, Frame, Product, Proof
from rlt.certificate.prove.factors import is_allowed
from rlt.certificate.prove.numerals import rational
from rlt.certificate.prove.repair import mended, unbounded_monomials
from rlt.certificate.prove.tree import Checked
from rlt.certificate.prove.tuning import HELD_BACK, NOISE
from rlt.relaxation.coordinates import Coordinates
from rlt.relaxation.moments.relaxation import MomentRelaxation
from rlt.solvers.clock import Clock
from rlt.solvers.conic import matrices
from rlt.solvers.gate import gram


def moment_proof(
    relaxation: MomentRelaxation,
    numbered: list[Factor],
    outer: Coordinates,
    model: Model,
    box: Box,
    goal: float,
    clock: Clock,
) -> Checked:
    """The relaxed problem is in the `outer` coordinates, and its rows are the `numbered` factors.

    Where it misses the goal, as on a wide or open box, a little of each square is held back to take up the rounding.
    """
    inner, frame = relaxation.coordinates, Frame()
    for j, values in enumerate(zip(outer.origin, outer.scale, inner.origin, inner.scale, strict=True)):
        origin, scale, shift, stretch = map(exactly, values)
        if (move := (origin + scale * shift, scale * stretch)) != (0, 1):
            frame[j] = move
    best = None
    for held_back in HELD_BACK:
        proof = Proof(True, list(filter(is_allowed, _products(relaxation, numbered, held_back))), frame)
        checked = Checked.of(proof, model, box, clock.deadline)
        if held_back:
            proof = replace(proof, products=proof.products + list(_completing(checked, relaxation)))
        checked = mended(proof, model, box, clock) if held_back or unbounded_monomials(checked, box) else checked
        best = checked if best is None or checked.bound > best.bound else best
        if best.bound >= goal or clock.expired:
            break
    assert best is not None
    return best


def _products(relaxation: MomentRelaxation, numbered: list[Factor], held_back: float) -> Iterator[Product]:
    """A certificate has no cones."""
    factors, moments = relaxation.factors, relaxation.moments
    weights = np.split(gram.proved(moments.lifted, relaxation.multipliers)[1], moments.starts[1:-1])
    for block, own in zip(moments.blocks, weights, strict=True):
        if (row := block.factor) >= factors.cone_starts[0]:
            continue
        basis, unit = (
            monomials.to_tuples(block.basis),
            Fraction(factors.scale[row] if row else 1) / Fraction(factors.scale[0]),
        )
        sides = [("upper" if upper else "lower", j, end) for j, upper, end in factors.bounds.get(row, [])]
        first = tuple(sides or ([numbered[row]] if row else []))
        if factors.equality[row] and sides:  # a binary's row vanishes in the checker, and a fixed variable has no range
            continue
        if factors.equality[row] or (len(basis) == len(own) == 1 and not basis[0]):
            yield from (
                ((*first, *(("variable", j) for j in m)), unit * rational(w)) for m, w in zip(basis, own, strict=True)
            )
            continue
        for root in _roots(matrices(own[None], len(basis))[0], None if row else held_back):
            yield (*first, ("square", tuple((m, rational(v)) for m, v in zip(basis, root, strict=True) if v))), unit


def _roots(matrix: NDArray, held_back: float | None) -> NDArray:
    """Rows whose squares sum to the matrix; or to it less a share of its diagonal, with the least first entry."""
    unit = np.sqrt(np.maximum(np.diagonal(matrix), 1e-300))
    scaled = np.clip(matrix / unit / unit[:, None], -2, 2) - (held_back or 0) * np.eye(len(matrix))
    values, vectors = np.linalg.eigh(scaled if held_back is None else scaled[1:, 1:])
    values, vectors = np.sqrt(values[values > NOISE / 100]), vectors[:, values > NOISE / 100]
    roots = (vectors * values).T
    return (roots if held_back is None else np.column_stack([scaled[0, 1:] @ vectors / values, roots])) * unit


def _completing(checked: Checked, relaxation: MomentRelaxation) -> Iterator[Product]:
    """For each term r·a·b of the residue, |r|/2·(a/s ± s·b)², which leaves only squares of monomials."""
    pairs: dict[Monomial, tuple[Monomial, Monomial, float, float]] = {}
    moments = relaxation.moments
    for block, start, end in zip(moments.blocks, moments.starts, moments.starts[1:], strict=False):
        basis = monomials.to_tuples(block.basis) if not block.factor else []
        sizes = np.diagonal(matrices(relaxation.multipliers[None, start:end], len(basis))[0]).tolist() if basis else []
        sizes = [max(size, 1e-300) ** 0.5 for size in sizes]
        for k, (a, p) in enumerate(zip(basis, sizes, strict=True)):
            for b, q in zip(basis[:k], sizes, strict=False):
                if p * q > np.prod(pairs.setdefault(key := tuple(sorted(a + b)), (a, b, p, q))[2:]):
                    pairs[key] = a, b, p, q
    for monomial, value in checked.residue.polynomial.terms().items():
        if monomial in pairs and monomial[::2] != monomial[1::2]:
            a, b, p, q = pairs[monomial]
            ratio = Fraction(2) ** round(np.log2(q / p))
            yield (("square", ((a, 1), (b, ratio if value > 0 else -ratio))),), max(value, -value) / (2 * ratio)

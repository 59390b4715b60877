"""Looking for weights that add a program's quadratic constraints up to minus a sum of squares, and a little less."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_array, csr_array, eye_array, vstack

from rlt.algebra import monomials, terms
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.terms import Terms
from rlt.model.propagation import Propagator
from rlt.model.statement import Statement
from rlt.relaxation.moments.tuning import LARGEST_GRAM
from rlt.solvers import conic
from rlt.solvers.clock import Clock
from rlt.solvers.gate.squares import refuting_gram

DECOMPOSED = {
    "chordal_decomposition_enable": True,
    "chordal_decomposition_merge_method": "none",  # the default fails on a graph with islands
    "chordal_decomposition_complete_dual": False,
}


def refute(statement: Statement, fixed: dict[int, Terms], clock: Clock) -> tuple[NDArray, NDArray] | None:
    """The variables in z after 1, and the G of `refuting_gram`. What has a degree above 2 is left out."""
    sides, cones = _conditions(statement, fixed)
    count, starts = len(statement.variables), np.cumsum([len(sides), *map(len, cones)])
    rows = Polynomials.from_terms(sides + [row for cone in cones for row in cone], count)
    basis = np.union1d(0, rows.table.monomials[count + 1 :]).astype(int)
    if clock.expired or not len(rows) or len(basis) > LARGEST_GRAM:
        return None
    found = _best_weights(rows, basis, len(sides), list(map(len, cones)), clock)
    weights = np.r_[np.maximum(found[: len(sides)], 0), found[len(sides) : -1]]
    for start, end in pairwise(starts):
        weights[start] = max(weights[start], np.linalg.norm(weights[start + 1 : end]) * (1 + 1e-14))
    whole, none = (np.full(count, -np.inf), np.full(count, np.inf)), np.zeros(len(sides) + 1, bool)
    box = Propagator(Polynomials.from_terms([{}, *sides], count), none, np.zeros(count, bool)).tighten(*whole)
    gram = refuting_gram(rows, weights, basis, found[-1], box or (np.zeros(count),) * 2)  # without a box, no point is
    return None if gram is None else (basis[1:] - 1, gram)


def _conditions(statement: Statement, fixed: dict[int, Terms]) -> tuple[list[Terms], list[list[Terms]]]:
    """Polynomials that are ≥ 0, and cones with the radius first."""
    ranged = [(terms.substitute(row.terms, fixed), row) for row in statement.constraints if not row.implied]
    ranged += [({(j,): 1}, variable) for j, variable in enumerate(statement.variables) if j not in fixed]  # type: ignore[misc]
    sides = [
        terms.scale(terms.add([body, {(): -side}]), sign)
        for body, limited in ranged
        for sign, side in ((1, limited.lower), (-1, limited.upper))
        if side is not None and terms.degree(body) <= 2
    ]
    cones = ([terms.substitute(row, fixed) for row in (cone.radius, *cone.parts)] for cone in statement.cones)
    useful = [row for row in sides if any(row) or row.get((), 0) < 0]
    return useful, [cone for cone in cones if 0 < max(map(terms.degree, cone)) <= 2]


def _best_weights(rows: Polynomials, basis: NDArray, sides: int, cones: list[int], clock: Clock) -> NDArray:
    """Weights of length 1 at most, and last the greatest excess such that -sum - excess is a sum of squares."""
    count, place = len(rows), np.full(rows.table.variables + 1, -1)
    place[basis] = np.arange(len(basis))
    low, high = place[monomials.widen(rows.table.monomials, 2)].T
    inside, size = np.flatnonzero(high >= 0), len(basis) * (len(basis) + 1) // 2
    at = (high * (high + 1) // 2 + low)[inside], inside
    triangle = csr_array((np.where(low == high, -1, -0.5)[inside], at), (size, len(high))) @ rows.matrix.T
    linear = rows.matrix.T.tocsr()[np.flatnonzero((high < 0) & (abs(rows.matrix).sum(axis=0) > 0))]
    upper = vstack([linear, eye_array(count), csr_array((1, count)), eye_array(count)])
    one = csr_array(([1.0], ([linear.shape[0] + count], [0])), (upper.shape[0], 1))
    A = block_array([[one, upper, None], [None, triangle, csr_array(([-1.0], ([0], [0])), (size, 1))]], format="csr")
    listed = conic.Cones(linear.shape[0], sides, (*cones, count + 1), (len(basis),))
    return conic.solve(np.r_[np.zeros(count), -1], A, listed, clock, **DECOMPOSED)[0]

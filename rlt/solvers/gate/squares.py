"""Infeasibility by a sum of squares: constraints that add up to a quadratic which is negative everywhere."""

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.intervals import Interval
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rounding import ROUNDING
from rlt.solvers.gate.tuning import EIGENVALUE_ERROR, SQUARES_MARGIN


def refuting_gram(rows: Polynomials, weights: NDArray, basis: NDArray, excess: float, box: Interval) -> NDArray | None:
    """A semidefinite G such that zᵀGz < 0 wherever Σ weight·row ≥ 0 in the box; None if the eigenvalues deny it.

    z has the entries `basis` of the rows' table, with 1 first. The sum is claimed to be at most -`excess`.
    """
    total, sizes = weights @ rows.matrix, abs(weights) @ abs(rows.matrix)
    reach, place = np.r_[1.0, np.maximum(-box[0], box[1])], np.full(rows.table.variables + 1, -1)
    place[basis] = np.arange(len(basis))
    pairs = place[monomials.widen(rows.table.monomials, 2)]
    inside = (pairs >= 0).all(axis=1)
    others = np.flatnonzero(~inside & (sizes > 0))  # variables that are linear everywhere, and nearly cancel
    gram = np.zeros((len(basis),) * 2)
    gram[tuple(pairs[inside].T)] = -total[inside] / 2
    gram += gram.T - np.diag(excess * (basis == 0))
    if not np.isfinite(gram).all():
        return None
    lift = max(EIGENVALUE_ERROR * (sizes[inside].sum() + abs(excess)) - np.linalg.eigvalsh(gram)[0], 0)
    lost = (abs(total) + ROUNDING * sizes)[others] @ reach[others] + (lift and lift * reach[basis] @ reach[basis])
    return gram + lift * np.eye(len(basis)) if excess - lost > SQUARES_MARGIN else None

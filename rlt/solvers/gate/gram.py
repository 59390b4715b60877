"""What conic multipliers prove: the objective is at least what they leave of it, which is nearly a sum of squares.

The residue of a solver's multipliers is moved into the Gram matrices of the plain squares (Peyrl and Parrilo, 2008).
Each of those is then bounded from below by its Schur complement, so a variable needs no bounds where it is definite.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra.intervals import Interval, finite_reach, least_terms
from rlt.model.milp import Milp
from rlt.solvers.conic import Cones, matrices, triangles
from rlt.solvers.gate.duals import Duals
from rlt.solvers.gate.tuning import RAISES

EPSILON = 2.0**-52


@dataclass(frozen=True, eq=False)
class Lifted:
    """Minimise c·y, where y has the monomials of a point, 1 first, and rows·y lies in the cones.

    Each number is an exact one rounded once. The rows of a plain block are the products of monomials of which the
    first is 1, so they lie in their cone at every point.
    """

    c: NDArray  # (monomials,)
    rows: csr_array
    cones: Cones
    plain: NDArray  # (rows,) bool
    ranges: Interval  # of the monomials
    allowance: NDArray  # (rows,) by how much a point may miss each

    @cached_property
    def squares(self) -> tuple[NDArray, NDArray, NDArray]:
        """The rows of the plain blocks, the monomial of each, and (monomials,) whether a residue can go into them."""
        rows = np.flatnonzero(self.plain)
        column = self.rows.indices[self.rows.indptr[rows]]
        return rows, column, np.bincount(column, column > 0, len(self.c)) > 0

    @cached_property
    def rounding(self) -> NDArray:
        """(monomials,) relative to the terms of its residue: their sum, and the products of the factors in them."""
        counts = np.bincount(self.rows.indices, minlength=len(self.c))
        return EPSILON * (counts + max((*self.cones.semidefinite, 1)) + 8)


def lower_bound(lifted: Lifted, multipliers: NDArray) -> float:
    """Whatever the multipliers are; -inf where they prove nothing."""
    return proved(lifted, multipliers)[0] if np.isfinite(multipliers).all() else -math.inf


def proved(lifted: Lifted, multipliers: NDArray) -> tuple[float, NDArray, NDArray]:
    """The bound; multipliers nearby with which each block is ≥ 0 in the ranges, but for rounding; and their sizes."""
    (weights, sizes), (squares, column, covered) = _admissible(lifted, multipliers), lifted.squares
    weights, radius, pinned = _pinned(lifted, weights, covered)
    residue = lifted.c - weights @ lifted.rows
    doubt = lifted.rounding * (abs(lifted.c) + (sizes + radius) @ abs(lifted.rows)) + radius @ abs(lifted.rows)
    left = np.flatnonzero(~covered & ~pinned)
    ranges = lifted.ranges[0][left], lifted.ranges[1][left]
    ends = [least_terms((residue + sign * doubt)[left], ranges) for sign in (1, -1)]
    parts = [np.minimum(*ends), -lifted.allowance * (abs(weights) + radius)]

    share, (doubts, reach) = _shares(lifted, sizes), np.zeros((2, len(weights)))
    weights[squares] += share * residue[column]
    doubts[squares] = share * (doubt + lifted.rounding * abs(residue))[column]
    reach[squares] = np.maximum(-lifted.ranges[0], lifted.ranges[1])[column]
    for order, rows in lifted.cones.blocks():
        if len(rows := rows[lifted.plain[rows[:, 0]]]):
            diagonal = rows[:, np.cumsum(np.arange(order) + 1) - 1]
            parts.append(_least(matrices(weights[rows], order), matrices(doubts[rows], order), reach[diagonal]))
            weights[rows[:, 0]] -= parts[-1]
    terms = np.concatenate(parts)
    bound = math.fsum(terms) - 4 * EPSILON * float(abs(terms).sum()) if np.isfinite(terms).all() else -math.inf
    return bound, weights, np.maximum(sizes, abs(weights))


def _shares(lifted: Lifted, sizes: NDArray) -> NDArray:
    """An entry takes a share of its monomial's residue by the room that the diagonal gives it."""
    squares, column, covered = lifted.squares
    room = sizes[squares] + EPSILON * sizes[squares].max(initial=0) + np.finfo(float).tiny
    return room / np.bincount(column, room)[column] * covered[column]


def _admissible(lifted: Lifted, multipliers: NDArray) -> tuple[NDArray, NDArray]:
    """The nearest multipliers in the dual cones, but for rounding, and the sizes to which that is relative."""
    weights, cones = multipliers.copy(), lifted.cones
    signed = slice(cones.zero, cones.zero + cones.non_negative)
    weights[signed] = np.maximum(weights[signed], 0)
    for rows in cones.norms():
        norm = np.linalg.norm(weights[rows[1:]]) * (1 + (len(rows) + 4) * EPSILON)
        weights[rows[0]] = max(weights[rows[0]], norm)
    sizes = abs(weights)
    for order, rows in cones.blocks():
        gram = matrices(weights[rows], order)
        unit = np.sqrt(abs(np.diagonal(gram, axis1=1, axis2=2)))[:, :, None]
        unit = unit + (unit == 0)
        values, vectors = np.linalg.eigh(gram / unit / unit.mT)
        factor = unit * vectors * np.sqrt(np.maximum(values, 0))[:, None]
        length = np.linalg.norm(factor, axis=2, keepdims=True)
        weights[rows], sizes[rows] = triangles(factor @ factor.mT), triangles(length * length.mT)
    return weights, sizes


def _pinned(lifted: Lifted, weights: NDArray, covered: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """Weights within a radius of which some leave exactly nothing on the monomials that have no range or square."""
    endless = ~covered & np.isinf(lifted.ranges[1] - lifted.ranges[0])
    radius, pinned = np.zeros(len(weights)), np.zeros(len(covered), bool)
    count = lifted.cones.zero + lifted.cones.non_negative
    if not endless.any():
        return weights, radius, pinned
    sides = np.zeros(count), np.where(np.arange(count) < lifted.cones.zero, 0, np.inf)
    ranges = tuple(
        np.where(endless, end, sign * finite_reach(*lifted.ranges))
        for end, sign in zip(lifted.ranges, (-1, 1), strict=True)
    )
    rest, costs = lifted.rows[count:], lifted.c - weights[count:] @ lifted.rows[count:]
    lp = Milp(lifted.rows[:count], *sides, costs, 0.0, ranges[0], ranges[1], np.zeros(len(costs), np.uint8))
    sizes = abs(lifted.c) + abs(weights[count:]) @ abs(rest), abs(lp.A.data)
    duals = Duals(lp, weights[:count], lp.box, False, lambda: sizes)
    if (found := duals.pinned()) is not None:
        weights = weights.copy()
        weights[duals.rows], radius[duals.rows], pinned[found[2]] = found[0], found[1], True
    return weights, radius, pinned


def _least(grams: NDArray, doubts: NDArray, reach: NDArray) -> NDArray:
    """(blocks,) at most bᵀQb, for any Q within the doubts of a Gram matrix, b₀ = 1, and b² up to its reach.

    Adding ε·b²/reach for each bounded b costs at most ε, and makes up for what the matrix lacks to be definite.
    """
    order, least = grams.shape[1], np.full(len(grams), -np.inf)
    if not np.isfinite(grams + doubts).all():
        return least
    bounded = np.isfinite(reach) & (np.arange(order) > 0)
    reach = np.where(bounded, np.maximum(reach * (1 + 1e-12), 1e-100), np.inf)
    terms = abs(np.diagonal(grams, axis1=1, axis2=2)) * np.where(bounded, reach, 0)
    size = terms.max(axis=1) + abs(grams[:, 0, 0])
    ceiling = grams[:, 0, 0].copy()  # no raise can give more than this, less its cost
    for share in RAISES:
        cost = share * size * bounded.sum(axis=1) * (1 + 1e-12)
        if not len(tried := np.flatnonzero((ceiling - cost > least) & ((cost > 0) | (share == 0)))):
            continue
        raised = grams[tried] + (share * size[tried, None] / reach[tried])[:, :, None] * np.eye(order)
        found = _schur(raised, doubts[tried] + EPSILON * abs(raised))
        ceiling[tried] = np.where(found - cost[tried] < least[tried], -np.inf, ceiling[tried])
        least[tried] = np.maximum(least[tried], found - cost[tried])
    return least


def _schur(grams: NDArray, doubts: NDArray) -> NDArray:
    """(blocks,) what can be taken from the first entry so that every matrix within the doubts stays semidefinite."""
    order, eye = grams.shape[1], np.eye(grams.shape[1])
    error = 8 * order * EPSILON  # of an eigenvalue, relative to the largest (Demmel, 1997, section 5.2)
    unused = ~(abs(grams) + doubts).any(axis=2)
    unit = np.sqrt(abs(np.diagonal(grams, axis1=1, axis2=2)) + doubts.max(axis=2) + unused)[:, :, None]
    scaled, doubts = grams / unit / unit.mT + unused[:, None] * eye, doubts / unit / unit.mT
    scaled -= (doubts.sum(axis=2) * (1 + error))[:, None] * eye
    margin = error * (np.linalg.norm(scaled, axis=(1, 2)) + 1)
    values, vectors = np.linalg.eigh(scaled[:, 1:, 1:] - 3 * margin[:, None, None] * eye[1:, 1:])
    needed = ((scaled[:, :1, 1:] @ vectors)[:, 0] ** 2 / np.where(values > 0, values, np.inf)).sum(axis=1)
    needed = np.minimum(needed + 3 * margin, 1e100)
    spare = scaled[:, 0, 0] - needed - unused[:, 0]
    scaled[:, 0, 0] = needed
    scaled[:, 0] /= np.sqrt(np.maximum(needed, 1))[:, None]
    scaled[:, :, 0] /= np.sqrt(np.maximum(needed, 1))[:, None]
    spectrum = np.linalg.eigvalsh(scaled)
    holds = spectrum[:, 0] > error * spectrum[:, -1]
    return np.where(holds, (spare - error * (needed + abs(spare) + 1)) * unit[:, 0, 0] ** 2, -np.inf)

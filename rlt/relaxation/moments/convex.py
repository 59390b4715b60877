"""A convex quadratic program, with or without bounds, is solved as it is. Its Lagrangian is a sum of squares."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack, vstack
from scipy.sparse.csgraph import connected_components

from rlt.algebra import monomials
from rlt.algebra.polynomials import Polynomials
from rlt.model.problem import Problem
from rlt.relaxation.coordinates import Coordinates
from rlt.relaxation.moments.blocks import ONE, Block
from rlt.relaxation.moments.lifting import Factors, assembled
from rlt.relaxation.moments.tuning import CONVEX, CONVEX_TOLERANCE, LARGEST_CONVEX
from rlt.solvers import conic
from rlt.solvers.clock import Clock
from rlt.solvers.gate import gram


def solve_convex(problem: Problem, allowance: NDArray, clock: Clock) -> tuple[float, NDArray] | None:
    """A bound and a point. None unless the objective is convex, and each row is linear or a concave inequality."""
    rows, count = problem.rows, len(problem.names)
    curved = np.flatnonzero(rows.degrees() > 1)
    if problem.degree != 2 or problem.equality[curved].any():
        return None
    roots = {}
    for row in curved.tolist():
        if clock.expired or (root := _root(_form(rows, row) * (-1 if row else 1))) is None:
            return None
        roots[row] = root
    groups = _groups(abs(_form(Polynomials(rows.table, csr_array(abs(rows.matrix).sum(axis=0)[None])), 0)))
    if max(map(len, groups)) > LARGEST_CONVEX:
        return None
    factors = Factors.of(problem, Coordinates(np.zeros(count), np.ones(count)), allowance, multiplied=False)
    point, weights = _solution(
        factors, {row: root * np.sqrt(factors.scale[row]) for row, root in roots.items() if row}, clock
    )
    if not np.isfinite(point).all():
        return None
    blocks = [Block(row, ONE) for row in range(1, len(factors.rows))]
    moments = assembled(factors, blocks + [Block(0, np.r_[0, group + 1][:, None].astype(np.int32)) for group in groups])
    hessian = _form(Polynomials(rows.table, csr_array(np.r_[1, -weights[1:]][None]) @ factors.rows.over(rows.table)), 0)

    def multipliers(block: Block) -> NDArray:
        """Of a plain block, those of (x - point)ᵀ·hessian·(x - point)."""
        if block.factor:
            return weights[[block.factor]]
        group = block.basis[1:, 0] - 1
        steps = np.column_stack([-point[group], np.eye(len(group))])
        return conic.triangles((steps.T @ (hessian[group][:, group] @ steps))[None])[0]

    bound = gram.lower_bound(moments.lifted, np.concatenate(list(map(multipliers, moments.blocks))))
    return float(bound / factors.scale[0]), point


def _form(rows: Polynomials, row: int) -> csr_array:
    """The symmetric Q of a row's quadratic terms, xᵀQx."""
    span, count = slice(*rows.matrix.indptr[row : row + 2]), rows.table.variables
    pairs = monomials.pairs(rows.table.monomials[rows.matrix.indices[span]])
    half = csr_array((rows.matrix.data[span][pairs[:, 0] > 0] / 2, tuple(pairs[pairs[:, 0] > 0].T - 1)), (count, count))
    return csr_array(half + half.T)


def _groups(form: csr_array) -> list[NDArray]:
    """Of the variables that its terms connect."""
    used = np.unique(form.indices)
    labels = connected_components(form[used][:, used], directed=False)[1]
    return np.split(used[np.argsort(labels, kind="stable")], np.cumsum(np.bincount(labels))[:-1])


def _root(form: csr_array) -> csr_array | None:
    """About an R with RᵀR = Q, if Q is semidefinite."""
    diagonal, parts = form.diagonal(), []
    if (diagonal[form.indices] <= 0).any():
        return None
    for group in _groups(form):
        if len(group) > LARGEST_CONVEX:
            return None
        unit = np.sqrt(diagonal[group])
        scaled = form[group][:, group].toarray() / unit / unit[:, None] if len(group) > 1 else np.ones((1, 1))
        values, vectors = np.linalg.eigh(np.clip(scaled, -2, 2))
        if values[0] < -CONVEX:
            return None
        dense = (vectors * np.sqrt(np.maximum(values, 0))).T[values > CONVEX] * unit
        layout = dense.ravel(), np.tile(group, len(dense)), len(group) * np.arange(len(dense) + 1)
        parts.append(csr_array(layout, (len(dense), form.shape[1])))
    return vstack(parts, format="csr")


def _solution(factors: Factors, roots: dict[int, csr_array], clock: Clock) -> tuple[NDArray, NDArray]:
    """The point, and each row's multiplier. The row t - |Rx|² ≥ 0 is the cone t + 1 ≥ |(t - 1, 2Rx)|."""
    count = factors.rows.table.variables
    linear, one = factors.rows.matrix[:, : count + 1], csr_array(([1.0], ([0], [0])), (1, count + 1))
    flat = np.setdiff1d(np.arange(1, len(factors.rows)), list(roots))
    flat = flat[np.argsort(~factors.equality[flat], kind="stable")]
    parts, equalities = [linear[flat]], int(factors.equality.sum())
    for row, root in roots.items():
        parts += [linear[[row]] + one, linear[[row]] - one, hstack([csr_array((root.shape[0], 1)), 2 * root])]
    cones = conic.Cones(equalities, len(flat) - equalities, tuple(root.shape[0] + 2 for root in roots.values()))
    tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), CONVEX_TOLERANCE)
    c, curvature = linear[[0]].toarray()[0, 1:], 2 * _form(factors.rows, 0)
    point, duals = conic.solve(c, vstack(parts, format="csr"), cones, clock, curvature=curvature, **tolerances)
    weights = np.zeros(len(factors.rows))
    weights[flat], weights[list(roots)] = duals[: len(flat)], [duals[rows[:2]].sum() for rows in cones.norms()]
    return point, weights

"""A sparse primal-dual interior point method with exact Hessians, for local search on larger problems."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_array, csr_array, diags_array, eye_array, vstack
from scipy.sparse.linalg import splu

from rlt.local.smooth import Smooth
from rlt.solvers.clock import Clock

ITERATIONS = 100
TO_BOUNDARY = 0.995  # of the way that a step may go towards a slack or multiplier of zero
CONVERGED = 1e-9
STALLED = 8  # steps in a row that were cut to almost nothing, as happens where there is no feasible point


def interior_point(smooth: Smooth, clock: Clock) -> NDArray:
    """Newton steps on h(z) = 0, g(z) = s, λ·s = μ and stationarity, with bounds among the inequalities g."""
    size, eq, ineq = len(smooth.free), smooth.equalities, smooth.inequalities
    low, high = np.flatnonzero(np.isfinite(smooth.lower)), np.flatnonzero(np.isfinite(smooth.upper))
    identity = eye_array(size, format="csr")
    bounds, sides = (
        vstack([identity[low], -identity[high]], format="csr"),
        np.r_[smooth.lower[low], -smooth.upper[high]],
    )
    margin = 0.01 * np.minimum(smooth.upper - smooth.lower, 1)
    z = np.clip(np.zeros(size), smooth.lower + margin, smooth.upper - margin)
    slack = np.r_[np.maximum(smooth.values(z)[ineq], 0.05), bounds @ z - sides]
    barrier, damping, stalled = 0.01, 0.0, 0
    dual, free_dual = barrier / slack, np.zeros(len(eq))
    for _ in range(ITERATIONS):
        values = smooth.values(z)
        jacobian = csr_array((smooth.gradients(z), (smooth.row, smooth.column)), (len(values), size))
        equal, above = jacobian[eq], vstack([jacobian[ineq], bounds], format="csr")
        h, missed = values[eq], np.r_[values[ineq], bounds @ z - sides] - slack
        gradient = jacobian[[0]].toarray()[0] - free_dual @ equal
        infeasibility = max(abs(h).max(initial=0), abs(missed).max(initial=0))
        stationarity = abs(gradient - dual @ above).max()
        if clock.expired or stalled >= STALLED or max(infeasibility, stationarity / 100, barrier) < CONVERGED:
            break
        multipliers = np.zeros(len(values))
        multipliers[0], multipliers[eq], multipliers[ineq] = 1, -free_dual, -dual[: len(ineq)]
        matrix = _hessian(smooth, z, multipliers) + above.T @ diags_array(dual / slack) @ above
        right = np.r_[((barrier - dual * missed) / slack) @ above - gradient, -h]
        step, damping = _newton_step(matrix, equal, right, damping)
        if step is None:
            break
        slack_step = above @ step[:size] + missed
        dual_step = (barrier - dual * slack_step) / slack - dual
        forward, dual_forward = _longest(slack, slack_step), _longest(dual, dual_step)
        z, slack = z + forward * step[:size], slack + forward * slack_step
        dual, free_dual = dual + dual_forward * dual_step, free_dual - dual_forward * step[size:]
        stalled = stalled + 1 if forward < 0.01 else 0
        centring = max(0.1, (1 - min(forward, dual_forward)) ** 2)
        barrier = max(min(centring * (slack @ dual) / max(len(slack), 1), 1.0), CONVERGED / 100)
    return np.clip(z, smooth.lower, smooth.upper)


def _hessian(smooth: Smooth, z: NDArray, multipliers: NDArray) -> csr_array:
    first, second = smooth.search.first, smooth.search.second
    row, column = smooth.place[first.variable[second.row]], smooth.place[second.variable]
    data = (second.matrix @ smooth.monomials(z)) * (multipliers * smooth.weight)[first.row[second.row]]
    free = (row >= 0) & (column >= 0)
    row, column = row[free], column[free]
    return csr_array((data[free] * smooth.scale[row] * smooth.scale[column], (row, column)), (len(z), len(z)))


def _newton_step(matrix: csr_array, equal: csr_array, right: NDArray, damping: float) -> tuple[NDArray | None, float]:
    """Damped until the system has the inertia of a minimum, which a symmetric factorisation's pivots show."""
    count, size = equal.shape
    system = block_array([[matrix, equal.T], [equal, None]], format="csc") if count else matrix.tocsc()
    damping = damping / 10 if damping > 1e-7 else 0.0
    for _ in range(12):
        shifted = (system + diags_array(np.r_[np.full(size, damping + 1e-9), np.full(count, -1e-9)])).tocsc()
        try:
            factors = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        except RuntimeError:
            factors = None
        if factors is not None and (factors.U.diagonal() < 0).sum() <= count:
            step = factors.solve(right)
            for _ in range(2):
                step += factors.solve(right - shifted @ step)
            return (step if np.isfinite(step).all() else None), damping
        damping = max(10 * damping, 1e-4)
    return None, damping


def _longest(values: NDArray, step: NDArray) -> float:
    falling = step < 0
    return min(1.0, TO_BOUNDARY * float((-values[falling] / step[falling]).min(initial=np.inf)))

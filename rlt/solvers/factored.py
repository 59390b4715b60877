"""Conic multipliers to more digits than a solver gives, by Gauss-Newton steps on the factors of their Gram matrices.

Kaltofen, Li, Yang and Zhi (2008) refine sums of squares so. A factor times its transpose cannot leave the cone.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_diag, csc_array, csr_array, diags_array
from scipy.sparse.linalg import splu

from rlt.solvers.conic import Cones, matrices, places, triangles
from rlt.solvers.tuning import IDLE_REFINEMENTS, LEAST_DAMPING, REFINEMENTS


def refined(target: NDArray, rows: csr_array, cones: Cones, multipliers: NDArray) -> Iterator[NDArray]:
    """Multipliers whose sum of the rows comes ever nearer the target. Those of second-order cones stay."""
    linear = cones.zero + cones.non_negative
    signed = np.arange(linear) >= cones.zero
    scalars = np.where(signed, np.sqrt(np.maximum(multipliers[:linear], 0)), multipliers[:linear])
    fixed, factors = multipliers[linear : linear + sum(cones.second_order)], [scalars]
    for order, entries in cones.blocks():
        values, vectors = np.linalg.eigh(matrices(multipliers[entries], order))
        factors.append(vectors * np.sqrt(np.maximum(values, 0))[:, None])

    def weights(parts: list[NDArray]) -> NDArray:
        squares = (triangles(part @ part.mT).ravel() for part in parts[1:])
        return np.concatenate([np.where(signed, parts[0] ** 2, parts[0]), fixed, *squares])

    missed, damping = target - weights(factors) @ rows, 1.0
    history = [float(np.linalg.norm(missed))]
    for _ in range(REFINEMENTS):
        slopes = [diags_array(np.where(signed, 2 * factors[0], 1.0)), csr_array((len(fixed), 0))]
        jacobian = rows.T @ block_diag([*slopes, *map(_slopes, factors[1:])], format="csr")
        shift = np.full(len(target), max(damping * np.linalg.norm(missed) * 1e-3, LEAST_DAMPING))
        try:
            normal = csc_array(jacobian @ jacobian.T + diags_array(shift))
            solver = splu(normal, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError:  # singular
            return
        steps = np.split(solver.solve(missed) @ jacobian, np.cumsum([part.size for part in factors[:-1]]))
        trial = [part + step.reshape(part.shape) for part, step in zip(factors, steps, strict=True)]
        if np.linalg.norm(left := target - weights(trial) @ rows) < np.linalg.norm(missed):
            factors, missed, damping = trial, left, damping / 3
            yield weights(factors)
        else:
            damping *= 30
        history.append(float(np.linalg.norm(missed)))
        if len(history) > IDLE_REFINEMENTS and history[-1] > history[-1 - IDLE_REFINEMENTS] / 2:
            return


def _slopes(factors: NDArray) -> csr_array:
    """Of the blocks' triangles, by the entries of their factors."""
    count, order = factors.shape[:2]
    size = order * (order + 1) // 2
    block, i, j, k = np.indices((count, order, order, order), np.int32).reshape(4, -1)
    at = block * size + places(order)[i, j], (block * order + i) * order + k
    return csr_array((2 * factors[block, j, k], at), (count * size, factors.size))

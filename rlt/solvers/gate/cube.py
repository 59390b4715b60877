"""What multipliers prove of a quadratic program on a cube: the objective is at least what they leave of it."""

import math

import numpy as np

from rlt.algebra.intervals import Interval
from rlt.solvers.alternating import Cube, Multipliers
from rlt.solvers.conic import triangles
from rlt.solvers.gate.gram import EPSILON
from rlt.solvers.gate.tuning import PLANE_WEIGHT


def lower_bound(cube: Cube, multipliers: Multipliers) -> float:
    """Whatever they are. No entry of y exceeds 1 in size, so rounding costs at most its share of all the terms."""
    duals = np.where(cube.equality, multipliers.rows, np.maximum(multipliers.rows, 0))
    roots, products = multipliers.roots, cube.planes.T @ multipliers.planes
    left = cube.c - duals @ cube.rows - triangles((roots @ roots.T + (products + products.T) / 2)[None])[0]
    reach = abs(multipliers.planes).sum(axis=1)
    missed = abs(duals) @ cube.allowance + reach @ cube.slack
    sizes = abs(cube.c).sum() + (abs(duals) @ abs(cube.rows)).sum() + (abs(roots).sum(axis=0) ** 2).sum() + missed
    sizes += reach @ abs(cube.planes).sum(axis=1)
    rounding = EPSILON * (len(duals) + cube.order + len(reach) + 64)
    bound = float(np.minimum(left * cube.least, left).sum() - missed - rounding * sizes)
    if not math.isfinite(bound):
        return -math.inf
    return math.inf if bound > cube.c[0] + abs(cube.c[1:]).sum() + rounding * sizes else bound  # above every value


def within(cube: Cube, multipliers: Multipliers, room: float) -> Interval:
    """Of z, at the points whose objective exceeds `lower_bound` by no more than the room.

    There the squares add up to at most the room, so a sum of their roots with weights w is at most |w|·√room. Any
    weights will do; these make the sum nearly one variable and a constant.
    """
    lengths = np.maximum(np.linalg.norm(cube.planes, axis=1), 1e-300) / PLANE_WEIGHT
    roots = np.column_stack([multipliers.roots / math.sqrt(room), cube.planes.T / lengths])
    radius, eye = math.sqrt(1 + ((cube.slack / lengths) ** 2).sum()), np.eye(cube.order - 1)
    low, high = np.full(cube.order, -1.0), np.ones(cube.order)
    try:
        weights = np.linalg.solve(roots[1:] @ roots[1:].T + eye / cube.order, roots[1:])
    except np.linalg.LinAlgError:
        return low, high
    sums = weights @ roots.T
    reach = radius * np.linalg.norm(weights, axis=1) + abs(sums[:, 1:] - eye).sum(axis=1)
    reach += EPSILON * (sum(roots.shape) + 64) * (reach + abs(weights) @ abs(roots).sum(axis=0) + 1)
    low[1:], high[1:] = np.fmax(-sums[:, 0] - reach, -1), np.fmin(-sums[:, 0] + reach, 1)
    return low, high

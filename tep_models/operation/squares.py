"""A proof that a plan cannot work under AC physics: its limits add up to v*Hv < 0, though v*Hv is a sum of squares.

A semidefinite program looks for the weights of that sum. Its answer is not trusted: H is formed again from the
weights, and its eigenvalues decide.
"""

from math import inf, sqrt

import clarabel
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import block_array, csc_array, eye_array

from tep_models.case import Built, Case
from tep_models.clock import Clock
from tep_models.operation.forms import Limits, quadratic_limits

MARGIN = 1e-7  # by which the sum must be negative, for weights of length 1: far above the rounding in forming it
EIGENVALUE_ERROR = 1e-12  # relative to the largest


def refuting_squares(case: Case, built: Built, clock: Clock) -> NDArray | None:
    """A positive semidefinite H such that the plan's limits force Σ H_ij·v_i·v_j* below 0, or None if none is found."""
    if clock.expired:
        return None
    limits, size = quadratic_limits(case, built), len(case.buses)
    forms = [form for form, _ in limits.sides] + [form for circle in limits.circles for form in circle[:2]]
    terms = np.array([(k, i, j, a) for k, form in enumerate(forms) for i, j, a in form])
    (form, i, j), a = terms[:, :3].real.astype(int).T, terms[:, 3]
    weights = _best_weights(limits, _triangle(form, i, j, a, size, len(forms)), size, clock)
    if not np.isfinite(weights).all():
        return None

    sides = len(limits.sides)
    weights[:sides] = np.maximum(weights[:sides], 0)
    most = weights[:sides] @ [side[1] for side in limits.sides]
    most += np.hypot(weights[sides::2], weights[sides + 1 :: 2]) @ [circle[2] for circle in limits.circles]
    matrix = np.zeros((size, size), dtype=complex)
    np.add.at(matrix, (i, j), weights[form] * a)
    matrix = (matrix + matrix.conj().T) / 2
    eigenvalues = np.linalg.eigvalsh(matrix)
    lift = max(0.0, -eigenvalues[0]) + EIGENVALUE_ERROR * np.abs(eigenvalues).max()
    most += lift * sum(bus.v_max**2 for bus in case.buses)
    return matrix + lift * np.eye(size) if most < -MARGIN else None


def _triangle(form: NDArray, i: NDArray, j: NDArray, a: NDArray, size: int, forms: int) -> csc_array:
    """Each form as a column: the upper triangle of its real symmetric matrix in (w, x), scaled as Clarabel takes it."""
    first, second = np.r_[i, i + size, i + size, i], np.r_[j, j + size, j, j + size]
    low, high = np.minimum(first, second), np.maximum(first, second)
    values = np.r_[a.real, a.real, -a.imag, a.imag] / np.where(low == high, 1, sqrt(2))
    triangle = csc_array((values, (high * (high + 1) // 2 + low, np.tile(form, 4))), (size * (2 * size + 1), forms))
    triangle.eliminate_zeros()
    return triangle


def _best_weights(limits: Limits, triangle: csc_array, size: int, clock: Clock) -> NDArray:
    """Minimise what the limits allow the sum, over weights of length 1 at most that make it a sum of squares.

    The variables are the weights, then a bound on the length of each circle's pair of weights.
    """
    sides, circles, forms = len(limits.sides), len(limits.circles), triangle.shape[1]
    variables = eye_array(forms + circles, format="csr")
    pairs = sides + 2 * np.arange(circles)
    lengths = np.column_stack([forms + np.arange(circles), pairs, pairs + 1]).ravel()
    blocks = [variables[:sides], variables[lengths], 0 * variables[:1], variables[:forms], triangle @ variables[:forms]]
    matrix = -block_array([[block] for block in blocks], format="csc")
    constants = np.zeros(matrix.shape[0])
    constants[sides + 3 * circles] = 1
    cones = [clarabel.NonnegativeConeT(sides), *[clarabel.SecondOrderConeT(3)] * circles]
    cones += [clarabel.SecondOrderConeT(1 + forms), clarabel.PSDTriangleConeT(2 * size)]
    cost = np.r_[[side[1] for side in limits.sides], np.zeros(2 * circles), [circle[2] for circle in limits.circles]]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, inf if clock.left is None else clock.left
    settings.chordal_decomposition_merge_method = "none"  # the default fails on a grid with islands
    settings.chordal_decomposition_complete_dual = False
    solver = clarabel.DefaultSolver(csc_array((len(cost), len(cost))), cost, matrix, constants, cones, settings)
    return np.array(solver.solve().x[:forms])

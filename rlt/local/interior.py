"""Uno's interior point method, with exact sparse Hessians, for local search on larger problems."""

import os
import threading
from collections import deque

import numpy as np
import unopy
from numpy.typing import NDArray

from rlt.local.smooth import Smooth
from rlt.local.tuning import INTERIOR_EVALUATIONS, INTERIOR_ITERATIONS, RELAXED, STILL, STILL_ITERATIONS
from rlt.solvers.clock import Clock

_turn = threading.Lock()  # its linear solver, MUMPS, keeps global state
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_turn.acquire, after_in_parent=_turn.release, after_in_child=_turn.release)


def interior_point(smooth: Smooth, clock: Clock) -> NDArray:
    """Its last iterate, whatever it says of it."""
    first, second, size = smooth.search.first, smooth.search.second, len(smooth.free)
    rows, place = np.r_[smooth.equalities, smooth.inequalities], np.full(len(smooth.weight), -1)
    place[rows] = np.arange(len(rows))
    entries, objective = place[smooth.row] >= 0, smooth.row == 0
    i, j = smooth.place[first.variable[second.row]], smooth.place[second.variable]
    used = np.flatnonzero((j >= 0) & (i >= j))
    owner, curvatures = first.row[second.row[used]], second.matrix[used]
    keys, target = np.unique(i[used] * size + j[used], return_inverse=True)
    scale = smooth.scale[i[used]] * smooth.scale[j[used]] * smooth.weight[owner]

    def gradient(z: NDArray, out: NDArray) -> None:
        out[:] = np.bincount(smooth.column[objective], smooth.gradients(z)[objective], size)

    def values(z: NDArray, out: NDArray) -> None:
        out[:] = smooth.values(z)[rows]

    def jacobian(z: NDArray, out: NDArray) -> None:
        out[:] = smooth.gradients(z)[entries]

    def hessian(z: NDArray, factor: float, duals: NDArray, out: NDArray) -> None:
        multipliers = np.zeros(len(place))
        multipliers[0], multipliers[rows] = factor, duals
        out[:] = np.bincount(target, (curvatures @ smooth.monomials(z)) * scale * multipliers[owner])

    def is_over(z: NDArray, *_: object) -> bool:
        """Where the constraints are dependent, it finds the point but never the multipliers that would end it."""
        found = smooth.values(np.array(z[:size]))
        history.append((found[0], abs(found[smooth.equalities]).sum() - found[smooth.inequalities].clip(max=0).sum()))
        is_still = len(history) == STILL_ITERATIONS and np.ptp(history, axis=0).max() < STILL
        return bool(is_still or clock.expired or smooth.evaluations > INTERIOR_EVALUATIONS)

    history: deque[tuple[float, float]] = deque(maxlen=STILL_ITERATIONS)  # of the objective and the violation
    model = unopy.Model(unopy.PROBLEM_NONLINEAR, size, smooth.lower, smooth.upper, unopy.ZERO_BASED_INDEXING)
    model.set_objective(unopy.MINIMIZE, lambda z: smooth.values(z)[0], gradient)
    if len(rows):
        sides = np.where(smooth.search.equality[rows], 0, RELAXED), np.where(smooth.search.equality[rows], 0, np.inf)
        pattern = place[smooth.row[entries]], smooth.column[entries]
        model.set_constraints(len(rows), values, *sides, int(entries.sum()), *pattern, jacobian)
    model.set_lagrangian_hessian(len(keys), unopy.LOWER_TRIANGLE, *np.divmod(keys, size), hessian)
    model.set_lagrangian_sign_convention(unopy.MULTIPLIER_POSITIVE)
    model.set_initial_primal_iterate(np.zeros(size))
    solver = unopy.UnoSolver()
    solver.set_preset("ipopt")
    solver.set_option("logger", "SILENT")
    solver.set_option("max_iterations", INTERIOR_ITERATIONS)
    solver.set_termination_callback(is_over)
    with _turn:
        try:
            return np.array(solver.optimize(model).primal_solution)
        except (RuntimeError, ValueError):  # a start at which it cannot evaluate, or a system that it cannot factorise
            return np.zeros(size)

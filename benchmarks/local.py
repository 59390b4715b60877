"""Our sparse interior point method beside Uno's, which is maintained: python -m benchmarks.local (pip install unopy)

Each gets the public programs that are too large for SLSQP once presolved, without their integrality, from the middle
of the box. A run succeeds if it ends at a point that is feasible to 1e-6.
"""

import math
import time
from unittest.mock import patch

import numpy as np
import unopy
from threadpoolctl import threadpool_limits

import rlt
from benchmarks.instances import FOLDER, geometric_mean
from rlt.api.program import stated_of
from rlt.local import descent, interior
from rlt.search.presolve.entry import enter
from rlt.search.presolve.steps import presolve
from rlt.solvers.clock import Clock

SECONDS, MOST_NONZEROS = 3.0, 20_000


def uno(smooth, clock):
    first, second, size = smooth.search.first, smooth.search.second, len(smooth.free)
    rows = np.r_[smooth.equalities, smooth.inequalities]
    place = np.full(len(smooth.weight), -1)
    place[rows] = np.arange(len(rows))
    entries, objective = place[smooth.row] >= 0, smooth.row == 0
    i, j, owner = smooth.place[first.variable[second.row]], smooth.place[second.variable], first.row[second.row]
    lower = (j >= 0) & (i >= j)
    keys, target = np.unique(i[lower] * size + j[lower], return_inverse=True)
    scale = (smooth.scale[i] * smooth.scale[j] * smooth.weight[owner])[lower]

    def gradient(z, out):
        out[:] = np.bincount(smooth.column[objective], smooth.gradients(z)[objective], size)

    def values(z, out):
        out[:] = smooth.values(z)[rows]

    def jacobian(z, out):
        out[:] = smooth.gradients(z)[entries]

    def hessian(z, factor, duals, out):
        multipliers = np.zeros(len(place))
        multipliers[0], multipliers[rows] = factor, duals
        out[:] = np.bincount(target, (second.matrix @ smooth.monomials(z))[lower] * scale * multipliers[owner[lower]])

    model = unopy.Model(unopy.PROBLEM_NONLINEAR, size, smooth.lower, smooth.upper, unopy.ZERO_BASED_INDEXING)
    model.set_objective(unopy.MINIMIZE, lambda z: smooth.values(z)[0], gradient)
    if len(rows):
        sides = np.zeros(len(rows)), np.where(smooth.search.equality[rows], 0, np.inf)
        pattern = place[smooth.row[entries]], smooth.column[entries]
        model.set_constraints(len(rows), values, *sides, int(entries.sum()), *pattern, jacobian)
    model.set_lagrangian_hessian(len(keys), unopy.LOWER_TRIANGLE, *np.divmod(keys, size), hessian)
    model.set_lagrangian_sign_convention(unopy.MULTIPLIER_POSITIVE)
    model.set_initial_primal_iterate(np.zeros(size))
    solver = unopy.UnoSolver()
    solver.set_preset("ipopt")
    for name, value in {"logger": "SILENT", "max_iterations": interior.ITERATIONS, "time_limit": clock.left}.items():
        solver.set_option(name, value)
    return np.array(solver.optimize(model).primal_solution)


def attempt(problem, method):
    """The objective, infinite without a feasible point, and the seconds."""
    lower, upper = problem.lower, problem.upper
    start = (np.maximum(lower, np.minimum(upper, 0) - 100) + np.minimum(upper, np.maximum(lower, 0) + 100)) / 2
    search, began = descent.LocalSearch(problem.rows, problem.equality), time.process_time()
    with patch.object(descent, "interior_point", method):
        point = search.improve(start, lower, upper, Clock(time.monotonic() + SECONDS))
    values = problem.rows.values(point)
    feasible = (np.where(problem.equality, abs(values), -values)[1:] <= 1e-6).all()
    return values[0] if feasible else math.inf, time.process_time() - began


def main():
    runs = []
    for path in sorted([*FOLDER.glob("instances/*"), *FOLDER.with_name("wide").glob("instances/*")]):
        if path.stat().st_size > 10 * MOST_NONZEROS:
            continue
        stated = stated_of(rlt.read(path))
        if len(stated.keys) > descent.DENSE_SIZE and stated.problem.rows.matrix.nnz <= MOST_NONZEROS:
            problem = presolve(enter(stated.statement, stated.problem), Clock())
            if len(problem.names) > descent.DENSE_SIZE and problem.nonlinear.any():
                runs.append([attempt(problem, method) for method in (interior.interior_point, uno)])
                print(
                    f"{path.name:36}" + "".join(f"{value:16.6g}{seconds:7.2f}" for value, seconds in runs[-1]),
                    flush=True,
                )
    for k, name in enumerate(["ours", "Uno"]):
        feasible = sum(run[k][0] < math.inf for run in runs)
        better = sum(run[k][0] + 1e-4 * max(abs(run[k][0]), 1) < run[1 - k][0] < math.inf for run in runs)
        seconds = geometric_mean([run[k][1] for run in runs], shift=0.01)
        print(
            f"{name}: feasible on {feasible} of {len(runs)}, better on {better} of those that both solve, {seconds:.3f} s"
        )


if __name__ == "__main__":
    with threadpool_limits(1), np.errstate(all="ignore"):
        main()

"""Local search: from a point of the relaxation to a feasible point nearby."""

from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from rlt.local.interior import interior_point
from rlt.local.smooth import Differentiated, Smooth
from rlt.local.tuning import DENSE_SIZE, FARTHEST, SATISFIED, SQP_EVALUATIONS, SQP_ITERATIONS
from rlt.solvers.clock import Clock
from rlt.solvers.gate.tuning import EVALUATION, FEASIBLE


class LocalSearch(Differentiated):
    work = 0.0  # in about microseconds

    def improve(self, start: NDArray, lower: NDArray, upper: NDArray, clock: Clock) -> NDArray:
        """A local minimum within the box if one is found, with no regard to integrality. The caller checks it."""
        with np.errstate(all="ignore"):
            smooth = Smooth(self, start, lower, upper)
            size, rows = len(smooth.free), len(smooth.equalities) + len(smooth.inequalities)
            if not size:
                return smooth.full
            if size <= DENSE_SIZE and len(smooth.equalities) <= size:
                z = _projected(smooth, _sequential_quadratic(smooth, clock))
                each = 80 + self.first.matrix.nnz / 300 + size**2 * (size + rows) / 1000
                self.work += 500 + smooth.evaluations * each
                if _is_feasible(smooth, z) or clock.expired:  # it gives up where the gradients are dependent
                    return np.clip(smooth.point(z), lower, upper)
                smooth.evaluations = 0
            z = _projected(smooth, interior_point(smooth, clock))
            self.work += 500 + smooth.evaluations * (300 + 1.5 * (size + rows) + self.first.matrix.nnz / 15)
            return np.clip(smooth.point(z), lower, upper)

    def projected(self, start: NDArray, lower: NDArray, upper: NDArray) -> NDArray:
        """A nearly feasible point, moved onto the constraints that it misses."""
        with np.errstate(all="ignore"):
            smooth = Smooth(self, start, lower, upper)
            return np.clip(smooth.point(_projected(smooth, np.zeros(len(smooth.free)))), lower, upper)


def _sequential_quadratic(smooth: Smooth, clock: Clock) -> NDArray:
    from scipy.optimize import Bounds, minimize

    def constraint(kind: str, rows: NDArray) -> dict:
        return {"type": kind, "fun": lambda z: smooth.values(z)[rows], "jac": lambda z: smooth.jacobian(z)[rows]}

    def note(z: NDArray) -> None:
        last[:] = z
        if smooth.evaluations > SQP_EVALUATIONS or clock.expired:
            raise StopIteration

    kinds, last = (("eq", smooth.equalities), ("ineq", smooth.inequalities)), np.zeros(len(smooth.free))
    with suppress(StopIteration):  # which only later versions of SciPy catch
        last = minimize(
            lambda z: smooth.values(z)[0],
            last.copy(),
            jac=lambda z: smooth.jacobian(z)[0],
            method="SLSQP",
            bounds=Bounds(smooth.lower, smooth.upper),
            constraints=[constraint(kind, rows) for kind, rows in kinds if len(rows)],
            options={"maxiter": SQP_ITERATIONS, "ftol": 1e-11},
            callback=note,
        ).x
    return last


def _is_feasible(smooth: Smooth, z: NDArray) -> bool:
    values = smooth.values(z)
    return bool((np.r_[abs(values[smooth.equalities]), -values[smooth.inequalities]] < SATISFIED).all())


def _projected(smooth: Smooth, z: NDArray) -> NDArray:
    """A few Newton steps onto the constraints that a nearly feasible point still misses."""
    z = np.clip(np.nan_to_num(z), -FARTHEST, FARTHEST)
    for _ in range(4):
        values = smooth.values(z)
        # Where a row's terms are so large that rounding alone could break it, aim a little inside.
        doubt = 4 * EVALUATION * (smooth.search.sizes @ abs(smooth.monomials(z)))
        values[smooth.inequalities] -= (smooth.weight * doubt * (doubt > FEASIBLE))[smooth.inequalities]
        rows = np.concatenate([smooth.equalities, smooth.inequalities[values[smooth.inequalities] < 1e-9]])
        missed = np.where(smooth.search.equality[rows], values[rows], np.minimum(values[rows], 0))
        if not abs(missed / smooth.weight[rows]).max(initial=0) > 1e-9 or not abs(missed).max() < 1e-2 or len(z) > 500:
            break
        inside = (z > smooth.lower + 1e-9) & (z < smooth.upper - 1e-9)
        if not np.isfinite(jacobian := smooth.jacobian(z)[rows] * inside).all():
            break
        step = np.linalg.lstsq(jacobian, missed, rcond=1e-10)[0]
        z = np.clip(z - step, smooth.lower, smooth.upper)
    return z

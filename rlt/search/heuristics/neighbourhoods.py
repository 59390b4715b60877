"""MILPs whose solutions are worth a local search."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.local.smooth import Differentiated
from rlt.model.milp import Milp
from rlt.search.branching.experience import Experience
from rlt.search.branching.tuning import FRACTIONAL
from rlt.search.heuristics.schedule import Heuristics
from rlt.search.heuristics.tuning import FIRST_MILP, MILP_NODES, MILP_SHARE, MILP_WITHOUT_A_POINT, STEP_TIME
from rlt.search.presolve.reduced import Reduced
from rlt.solvers.highs import Highs


@dataclass(frozen=True, eq=False)
class Relaxed:
    """Column 0 is the constant 1, and the variables follow it, as x = origin + scale·y."""

    milp: Milp
    origin: NDArray
    scale: NDArray

    def agreeing(self, first: NDArray, second: NDArray) -> Milp:
        """With the integers fixed in which two points agree (Danna, Rothberg and Le Pape, 2005)."""
        milp, columns = self.milp, slice(1, len(first) + 1)
        fixed = np.flatnonzero((milp.integrality[columns] > 0) & (abs(first - second) < FRACTIONAL))
        lower, upper = milp.col_lower.copy(), milp.col_upper.copy()
        lower[fixed + 1] = upper[fixed + 1] = np.round(first - self.origin)[fixed]
        return replace(milp, col_lower=lower, col_upper=upper)

    def point(self, y: NDArray) -> NDArray:
        return self.origin + self.scale * y[1 : len(self.origin) + 1]


class Neighbourhoods:
    def __init__(self, heuristics: Heuristics) -> None:
        self.heuristics, self.problem, self.incumbent = heuristics, heuristics.problem, heuristics.incumbent
        self.root: Relaxed | None = None

    def is_due(self, experience: Experience) -> bool:
        share, wait = (MILP_SHARE, FIRST_MILP) if self.incumbent.objective < math.inf else (MILP_WITHOUT_A_POINT, 0)
        return experience.milp_work <= share * (experience.work - wait)

    def search(self, point: NDArray, experience: Experience) -> None:
        """Around a node's LP solution, if that is due. The kinds take turns."""
        if not self.is_due(experience) or not np.isfinite(point).all():
            return
        before, best, root, local = self.incumbent.objective, self.incumbent.point, self.root, self.heuristics.local
        turn, cutoff, local.work = experience.milps, self.incumbent.cutoff, 0.0
        if root is not None and turn % 2 == 0:
            milp = root.milp if turn % 8 == 0 else root.agreeing(np.round(point) if best is None else best, point)
            points = list(map(root.point, self._solutions(milp)))
        else:
            preference = np.random.default_rng(turn).uniform(0.5, 1, len(point)) / (1 + 9 * self.problem.integer)
            centre = point if best is None or turn % 4 == 3 else best
            centre = np.clip(
                np.where(self.problem.integer, np.round(centre), centre), self.problem.lower, self.problem.upper
            )
            points = self._solutions(_linear_part(self.problem, local, centre, _cover(self.problem, preference)))[:1]
            points = [found for found in points if self.incumbent.offer(found) or turn % 4 == 3]
        for found in points:
            if self.incumbent.objective == before or found is points[0]:
                self.heuristics.polish(found, self.problem.lower, self.problem.upper)
        experience.milps, experience.work = turn + 1, experience.work + local.work
        experience.milp_work += local.work * (self.incumbent.objective >= cutoff)

    def _solutions(self, milp: Milp) -> list[NDArray]:
        """The best few that a short run finds."""
        clock, solver = self.heuristics.clock, Highs(mip_rel_gap=0.01, mip_max_nodes=MILP_NODES).load(milp)
        is_mixed, size = bool(milp.integrality.any()), milp.A.nnz + 5 * len(milp.row_lower)
        solver.watch(clock)
        with clock.within(STEP_TIME * clock.left):
            claim = solver.solve(clock, is_mixed)
        each = 20 + 40 * is_mixed + size / 250
        self.heuristics.local.work += 3000 + size * (1 + 4 * is_mixed) + solver.iterations * each
        return [] if claim.y is None else [claim.y, *claim.earlier[:2]]


def _cover(problem: Reduced, preference: NDArray) -> NDArray:
    """(variables,) few whose fixing leaves every row linear: in turn the one with most products, by preference."""
    batch, fixed = problem.rows.monomials(), np.r_[True, problem.curved]
    fixed[batch[monomials.repeats(batch) > 1]] = True
    while len(batch := batch[(~fixed[batch]).sum(axis=1) > 1]):
        counts = np.bincount(batch.ravel(), minlength=len(fixed)) * ~fixed
        fixed[(counts * np.r_[0, preference]).argmax()] = True
    return fixed[1:]


def _linear_part(problem: Reduced, rows: Differentiated, point: NDArray, fixed: NDArray) -> Milp:
    """The program itself, where a cover is fixed at a point (Berthold and Gleixner, 2014)."""
    first, basis, free = rows.first, rows.basis(np.where(fixed, point, 0)), ~fixed
    values = rows.matrix @ basis
    slopes = (first.matrix @ basis) * free[first.variable]
    matrix = csr_array((slopes, (first.row, first.variable)), (len(values), len(point)))
    matrix.eliminate_zeros()
    sides = -values[1:], np.where(rows.equality, -values, np.inf)[1:]
    box = np.where(fixed, point, problem.lower), np.where(fixed, point, problem.upper)
    return Milp(
        matrix[1:], *sides, matrix[[0]].toarray()[0], values[0], *box, (problem.integer & free).astype(np.int32)
    )

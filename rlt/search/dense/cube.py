"""A node's box as the cube [-1, 1], over the variables that are not fixed."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.algebra.intervals import Interval, meet, whole
from rlt.algebra.rounding import ROUNDING
from rlt.search.presolve.reduced import Reduced
from rlt.solvers.alternating import Cube
from rlt.solvers.conic import places


class Centred:
    """(1, x) = centre + half·z[number], where z₀ = 1. A fixed variable has number 0 and no half."""

    def __init__(self, problem: Reduced, lower: NDArray, upper: NDArray) -> None:
        ends = problem.integer & (upper - lower == 1) & (abs(lower) < 2**50)
        centre = np.where(lower == upper, lower, lower / 2 + upper / 2)
        half = np.maximum(upper - centre, centre - lower) * (1 + ROUNDING * ~ends)
        self.centre, self.half = np.r_[1.0, centre], np.r_[0.0, half]
        self.free = np.r_[0, np.flatnonzero(self.half)]
        self.number = np.zeros(len(self.half), np.intp)
        self.number[self.free] = np.arange(len(self.free))
        rows, error = problem.rows.matrix @ self._shift(problem), np.add(*problem.errors(abs(centre) + half))
        is_linear, columns = problem.rows.degrees() < 2, places(len(self.free))[0]
        is_moving = abs(rows[:, 1:]).sum(axis=1) > 0
        is_linear[0] = False
        planes, sides = (np.flatnonzero(is_linear & is_moving & kind) for kind in (problem.equality, ~problem.equality))
        self.constraints = np.setdiff1d(np.arange(1, len(error)), planes)
        c = rows[[0]].toarray()[0]
        c[0] -= error[0]
        stated = rows[self.constraints], problem.equality[self.constraints], error[self.constraints]
        flat = rows[planes][:, columns].toarray(), error[planes]
        self.cube = Cube(c, *stated, *flat, np.r_[True, ends][self.free])
        # The linear inequalities: their rows, and their coefficients with which they hold without an allowance.
        self.sides = sides
        self.slopes = rows[sides][:, columns] + csr_array(
            (2 * error[sides], (np.arange(len(sides)), 0 * sides)), (len(sides), len(columns))
        )

    def point(self, z: NDArray) -> NDArray:
        return (self.centre + self.half * z[self.number])[1:]

    def narrowed(self, box: Interval, part: Interval, integer: NDArray) -> Interval:
        """The box, within a part of the cube."""
        margin = (ROUNDING * (abs(self.centre) + self.half))[1:]
        return whole(meet(box, (self.point(part[0]) - margin, self.point(part[1]) + margin)), integer)

    def within(self, centre: NDArray, half: NDArray) -> tuple[NDArray, NDArray]:
        """For the cube of a wider box: the matrices that take our z to its z, and its z to ours."""
        free = np.r_[0, np.flatnonzero(half)]
        shift, ratio = np.r_[0, (self.centre - centre)[free[1:]] / half[free[1:]]], self.half[free[1:]] / half[free[1:]]
        there, back = np.zeros((len(free), len(self.free))), np.zeros((len(self.free), len(free)))
        kept, number = np.flatnonzero(ratio) + 1, self.number[free]
        there[:, 0], there[kept, number[kept]] = shift, ratio[kept - 1]
        back[number[kept], 0], back[number[kept], kept] = -shift[kept] / ratio[kept - 1], 1 / ratio[kept - 1]
        there[0, 0] = back[0, 0] = 1
        return there, back

    def _shift(self, problem: Reduced) -> csr_array:
        """Each monomial, in the triangle of zzᵀ."""
        i, j = monomials.pairs(problem.rows.table.monomials).T
        place, parts = places(len(self.free)), ((self.centre, 0 * self.number), (self.half, self.number))
        data = np.array([first[i] * second[j] for first, _ in parts for second, _ in parts]).T.ravel()
        columns = np.array([place[first[i], second[j]] for _, first in parts for _, second in parts]).T.ravel()
        return csr_array((data, columns, 4 * np.arange(len(i) + 1)), (len(i), place[-1, -1] + 1))

"""The problem that the certified search solves in floating point: as stated, but with far boxes moved to 0.

Presolve takes steps that a certificate cannot hold, so there is none.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.rounding import exactly, outwards
from rlt.certificate.check.exact import quotient
from rlt.certificate.check.model import Box
from rlt.model.problem import Problem
from rlt.relaxation.coordinates import Coordinates, conditioned
from rlt.search.presolve.reduced import Reduced


class Shifted:
    def __init__(self, problem: Problem) -> None:
        origin, ones = conditioned(problem, problem.rows.table.monomials).origin, np.ones(len(problem.variables))
        # An integer with two values stays put: at 0 the LP would take it for a binary, and the checker would not.
        origin = np.where(problem.integer, np.round(origin) * (problem.upper - problem.lower > 1), origin)
        coordinates = Coordinates(origin, ones)
        self.origin = list(map(exactly, origin))
        moved = Reduced.of(coordinates.apply(problem))
        self.problem = replace(moved, integer=problem.integer, recovery=coordinates.recovery())

    def floats(self, box: Box) -> tuple[NDArray, NDArray]:
        if any(self.origin):
            ends = zip(box, self.origin, strict=True)
            box = tuple((quotient(low, origin, 1), quotient(high, origin, 1)) for (low, high), origin in ends)
        return outwards(box)

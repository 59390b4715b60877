"""Coordinates in which a relaxation is well scaled: x = origin + scale·t."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials, terms
from rlt.algebra.polynomials import Polynomials, shifted_monomials
from rlt.algebra.rounding import exactly
from rlt.algebra.terms import Number, Terms
from rlt.model.problem import Problem
from rlt.model.statement import Variable
from rlt.relaxation.tuning import CENTRED_DEGREE, HARMLESS, MOST_SHIFTED_DIVISORS


@dataclass(frozen=True, eq=False)
class Coordinates:
    origin: NDArray  # (variables,)
    scale: NDArray

    @property
    def is_identity(self) -> bool:
        return not self.origin.any() and bool((self.scale == 1).all())

    def to_user(self, point: NDArray) -> NDArray:
        return self.origin + self.scale * point

    def forward(self, rows: Polynomials) -> Polynomials:
        """Polynomials in x as polynomials in t."""
        return rows if self.is_identity else rows.compose(shifted_monomials(rows.table, self.origin, self.scale))

    def backward(self, rows: Polynomials) -> Polynomials:
        return Coordinates(-self.origin / self.scale, 1 / self.scale).forward(rows)

    def images(self) -> dict[int, Terms]:
        """Each x that moves, exactly, as a polynomial in its t."""
        moved = np.flatnonzero((self.origin != 0) | (self.scale != 1)).tolist()
        parts = {j: {(): exactly(self.origin[j]), (j,): exactly(self.scale[j])} for j in moved}
        return {j: terms.add([image]) for j, image in parts.items()}

    def recovery(self) -> list[Terms]:
        """The same for every x."""
        images = self.images()
        return [images.get(j, {(j,): 1}) for j in range(len(self.origin))]

    def apply(self, problem: Problem) -> Problem:
        """The problem in t, shifted in exact arithmetic. Only its binaries, which never move, are marked integer."""
        if self.is_identity:
            return problem
        origin, scale = list(map(exactly, self.origin)), list(map(exactly, self.scale))
        variables = [
            Variable(v.name, _moved(v.lower, o, s), _moved(v.upper, o, s), binary)
            for v, o, s, binary in zip(problem.variables, origin, scale, problem.binary[1:].tolist(), strict=True)
        ]
        images, cones = self.images(), problem.cones
        cones = cones and replace(cones, exact=[terms.substitute(row, images) for row in cones.exact])
        exact = [terms.substitute(row, images) for row in problem.exact]
        return replace(problem, variables=variables, exact=exact, cones=cones)


def conditioned(problem: Problem, batch: NDArray, *, centre: bool = True) -> Coordinates:
    """Shift boxes that lie far from 0, and scale by powers of two, where a nonlinear monomial would be far from 1."""
    degree = np.zeros(len(problem.variables) + 1)
    np.maximum.at(degree, batch, monomials.degrees(batch)[:, None])
    nonlinear, root = (degree[1:] > 1) & ~problem.binary[1:], 1 / np.maximum(degree[1:], 1)
    lower, upper = problem.lower, problem.upper
    nearest = np.clip(0.0, lower, upper)
    width = np.where(np.isfinite(upper - lower) & (upper > lower), upper - lower, 1.0)
    far = nonlinear & (1 + 2 * abs(nearest) / width > HARMLESS**root)
    centred = centre & nonlinear & (degree[1:] > CENTRED_DEGREE) & np.isfinite(upper - lower)
    origin = np.where(centred, np.where(centred, lower, 0) + width / 2, np.where(far, nearest, 0.0))
    origin = np.where(problem.integer, np.round(origin), origin)
    stuck = batch[monomials.divisor_counts(batch) > MOST_SHIFTED_DIVISORS]
    origin[stuck[stuck > 0] - 1] = 0
    reach = np.maximum(abs(lower - origin), abs(upper - origin))
    exponent = np.round(np.log2(np.where(np.isfinite(reach) & (reach > 0), reach, 1.0)))
    scale = np.where(nonlinear & (abs(exponent) > np.log2(HARMLESS) * root), 2.0**exponent, 1.0)
    return Coordinates(origin, scale)


def _moved(bound: Number | None, origin: Number, scale: Number) -> Number | None:
    return bound if bound is None or (origin == 0 and scale == 1) else Fraction(bound - origin) / scale

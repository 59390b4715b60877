"""Second-order cones: the ones that a program states, and its quadratic constraints that are cones."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials, terms
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.terms import Terms
from rlt.model.problem import Problem
from rlt.relaxation.cuts.rotated import Rotated, Signs, rotated
from rlt.relaxation.cuts.tuning import INSIDE, LARGEST_CONE


@dataclass(frozen=True)
class SecondOrder:
    """The first of `size` values is at least the norm of the others."""

    size: int

    def normals(self, values: NDArray) -> NDArray:
        """(cones, size) for each row of values, the valid linear inequality that it comes nearest to violating."""
        norm = np.linalg.norm(values[:, 1:], axis=1, keepdims=True)
        return np.hstack([np.ones_like(norm), -INSIDE * values[:, 1:] / np.maximum(norm, 1e-300)])


def quadratic_cones(problem: Problem) -> Iterator[tuple[int, Polynomials]]:
    """Constraints r² - p² - q² - … ≥ 0 in disguise, where the sign of r is known: the row, and r, p, q, …"""
    rows, batch, signs = problem.rows, problem.rows.table.monomials, Signs(problem)
    is_square = (monomials.degrees(batch) == 2) & (monomials.repeats(batch)[:, -1] == 2)
    asked = (rows.degrees() == 2) & (abs(rows.matrix) @ is_square > 0)
    for row in (np.flatnonzero(asked[1:]) + 1).tolist():
        for sign in (1, -1) if problem.equality[row] else (1,):
            form = terms.scale(problem.exact[row], sign)
            if len(terms.variables(form)) <= LARGEST_CONE and (cone := rotated(form, signs)):
                yield row, Polynomials.from_terms(_as_norm(cone), len(problem.variables))


def _as_norm(cone: Rotated) -> list:
    """A product u·v is ((u + v)/2)² - ((u - v)/2)²."""
    halves = (terms.add([cone.first, terms.scale(cone.second, sign)]) for sign in (1, -1))
    parts = [_times(half, math.sqrt(cone.weight) / 2) for half in halves if half]
    return parts + [_times(root, math.sqrt(weight)) for weight, root in cone.squares]


def _times(linear: Terms, factor: float) -> dict:
    return {monomial: factor * float(value) for monomial, value in linear.items()}

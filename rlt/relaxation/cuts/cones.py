"""Second-order cones: the ones that a program states, and its quadratic constraints that are cones."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials, terms
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.terms import Extended, Terms
from rlt.model.problem import Problem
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
    """Constraints r² - p² - q² - … ≥ 0 in disguise, where the sign of r is known: the row, and r, p, q, …

    Squares are completed in exact arithmetic, since an eigenvalue cannot tell a small term from none.
    """
    rows, batch = problem.rows, problem.rows.table.monomials
    is_square = (monomials.degrees(batch) == 2) & (monomials.repeats(batch)[:, -1] == 2)
    asked = (rows.degrees() == 2) & (abs(rows.matrix) @ is_square > 0)
    for row in (np.flatnonzero(asked[1:]) + 1).tolist():
        for sign in (1, -1) if problem.equality[row] else (1,):
            form = terms.scale(problem.exact[row], sign)
            if len(terms.variables(form)) <= LARGEST_CONE and (linear := _as_cone(form, problem.exact_box)):
                yield row, Polynomials.from_terms(linear, len(problem.variables))


def _as_cone(form: Terms, box: list[tuple[Extended, Extended]]) -> list | None:
    parts, radius = [], None
    while squares := [(value > 0, m[0]) for m, value in form.items() if len(m) == 2 and m[0] == m[1]]:
        positive, variable = min(squares)
        vertex = terms.vertex(form if positive else terms.scale(form, -1), variable)
        if vertex is None or (positive and radius is not None):
            return None
        root = terms.add([{(variable,): 1}, terms.scale(vertex, -1)])
        if positive:
            sign = next((s for s in (1, -1) if terms.least(terms.scale(root, s), box) >= 0), 0)
            if not sign:
                return None
            radius = _times(root, sign * math.sqrt(form[variable, variable]))
        else:
            parts.append(_times(root, math.sqrt(-form[variable, variable])))
        form = terms.substitute(form, {variable: vertex})
    constant, moving = form.get((), 0), [monomial for monomial in form if monomial]
    if radius is not None:
        return None if moving or constant > 0 else [radius, *parts, *[{(): math.sqrt(-constant)}] * (constant < 0)]
    if not moving:
        return [{(): math.sqrt(constant)}, *parts] if constant > 0 else None
    # What is left is a product u·v of factors that are not negative, which is ((u + v)/2)² - ((u - v)/2)².
    if terms.degree(form) == 1:
        unit = Fraction(math.sqrt(max(abs(float(value)) for value in form.values())))
        u, v = {(): unit}, terms.scale(form, 1 / unit)
    elif len(moving) == 1 and form[moving[0]] > 0 >= constant and all(box[j][0] >= 0 for j in moving[0]):
        unit = Fraction(math.sqrt(form[moving[0]]))
        u, v = {moving[0][:1]: unit}, {moving[0][1:]: form[moving[0]] / unit}  # type: ignore[dict-item]
        parts += [{(): math.sqrt(-constant)}] * (constant < 0)
    else:
        return None
    return [*(_times(terms.add([u, terms.scale(v, sign)]), 0.5) for sign in (1, -1)), *parts]  # type: ignore[list-item]


def _times(linear: Terms, factor: float) -> dict:
    return {monomial: factor * float(value) for monomial, value in linear.items()}

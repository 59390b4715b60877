"""Quadratic constraints that are cones in disguise.

Squares are completed in exact arithmetic, since an eigenvalue cannot tell a small term from none.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from rlt.algebra import terms
from rlt.algebra.terms import Number, Terms
from rlt.model.problem import Problem
from rlt.relaxation.cuts.tuning import MOST_PIVOTS


@dataclass(frozen=True, eq=False)
class Rotated:
    """weight·first·second ≥ Σ d·u² over the squares (d, u). All are affine, and neither factor is ever negative."""

    weight: Number
    first: Terms
    second: Terms
    squares: list[tuple[Number, Terms]]


class Signs:
    """What the box proves of an affine function's sign, with the help of one linear constraint."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def is_non_negative(self, affine: Terms) -> bool:
        box, problem = self.problem.exact_box, self.problem
        if terms.least(affine, box) >= 0:
            return True
        for monomial, value in affine.items():
            for row in self._rows.get(monomial, []) if value < 0 or len(affine) == 1 else []:
                share = Fraction(value) / problem.exact[row][monomial]
                rest = terms.add([affine, terms.scale(problem.exact[row], -share)])
                if (share > 0 or problem.equality[row]) and terms.least(rest, box) >= 0:
                    return True
        return False

    @cached_property
    def _rows(self) -> dict[tuple[int, ...], list[int]]:
        found = defaultdict(list)
        for row in (np.flatnonzero(self.problem.rows.degrees()[1:] == 1) + 1).tolist():
            for monomial in filter(None, self.problem.exact[row]):
                found[monomial].append(row)
        return found


def rotated(form: Terms, signs: Signs) -> Rotated | None:
    """The cone that form ≥ 0 is, if it is one."""
    form, squares = _without_negative_squares(form)
    products = [monomial for monomial in form if len(monomial) == 2]
    if not products:
        if not any(form):
            return Rotated(form[()], {(): 1}, {(): 1}, squares) if form.get((), 0) > 0 else None
        unit = Fraction(math.sqrt(max(abs(float(value)) for value in form.values())))
        return Rotated(1, {(): unit}, terms.scale(form, 1 / unit), squares)
    for i, j in ([m for m in products if m[0] == m[1]][:1] or products) if len(products) <= MOST_PIVOTS else []:
        weight = form[i, j]
        first, second = (terms.scale(_slope(form, k), Fraction(1, 1 + (i == j)) / weight) for k in (j, i))
        rest, more = _without_negative_squares(terms.add([form, terms.scale(terms.multiply(first, second), -weight)]))
        if any(rest) or rest.get((), 0) > 0:
            return None
        more += [(-rest[()], {(): 1})] if rest else []
        for sign in (1, -1):
            factors = terms.scale(first, sign), terms.scale(second, sign if weight > 0 else -sign)
            if all(map(signs.is_non_negative, factors)):
                return Rotated(terms.size(weight), *factors, squares + more)
    return None


def _without_negative_squares(form: Terms) -> tuple[Terms, list[tuple[Number, Terms]]]:
    """What is left, and the squares (d, u) that the form has less than that."""
    squares, form = [], dict(form)
    while negative := [m for m, value in form.items() if len(m) == 2 and m[0] == m[1] and value < 0]:
        weight = -form[pivot := min(negative)]
        root = terms.scale(_slope(form, pivot[0]), Fraction(-1, 2) / weight)
        squares.append((weight, root))
        for monomial, value in terms.multiply(root, terms.scale(root, weight)).items():
            terms.add_term(form, monomial, value)
    return form, squares


def _slope(form: Terms, variable: int) -> Terms:
    """The derivative of a quadratic."""
    return {m[1:] if m[0] == variable else m[:1]: m.count(variable) * v for m, v in form.items() if variable in m}

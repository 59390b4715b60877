"""The values of our own variables at a point of the user's."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rounding import exactly
from rlt.algebra.terms import Number, Terms
from rlt.model.statement import Function
from rlt.model.tuning import DOMAIN_STEPS, HARMLESS_TERMS, LOST, NEAR_DOMAIN


class Completion:
    def __init__(self, functions: Mapping[int, Function], variables: int) -> None:
        self.functions, self.first = functions, variables - len(functions)
        depth, levels = dict[int, int](), defaultdict(list)
        for index, function in functions.items():
            depth[index] = 1 + max(
                (depth.get(v, 0) for part in function.arguments for v in terms.variables(part)), default=0
            )
            levels[depth[index]].append(index)
        self._levels = [
            _Level({index: functions[index] for index in level}, variables) for _, level in sorted(levels.items())
        ]

    def completed(self, point: NDArray) -> NDArray:
        """NaN where a function has no value."""
        point = point.copy()
        with np.errstate(all="ignore"):
            for level in self._levels:
                point[level.variables] = level.values(point)
        return point

    def exact(self, variable: int, point: NDArray) -> Number:
        """A sum is not rounded, so that a power of it loses nothing."""
        is_sum = variable in self.functions and self.functions[variable].kind == "sum"
        return self.exact_argument(variable, point) if is_sum else exactly(point[variable])

    def exact_argument(self, index: int, point: NDArray) -> Number:
        return _exact_value(self.functions[index].arguments[0], point)

    def into_domain(self, point: NDArray, movable: NDArray, lower: NDArray, upper: NDArray) -> NDArray:
        """A completed point, moved inside where the argument of a root is only just below 0."""
        for _ in range(DOMAIN_STEPS):
            if (
                not (outside := [k for k in self.functions if math.isnan(point[k])])
                or self.functions[outside[0]].kind != "power"
            ):
                break
            argument = self.functions[outside[0]].arguments[0]
            if not np.isfinite(point[list(terms.variables(argument))]).all():
                break
            slopes: dict[int, float] = defaultdict(float)
            for monomial, value in argument.items():
                for place, variable in enumerate(monomial):
                    slopes[variable] += float(value) * math.prod(point[list(monomial[:place] + monomial[place + 1 :])])
            missed = -float(self.exact_argument(outside[0], point))
            steps = {
                j: (missed + 2 * abs(s) * math.ulp(point[j])) / s
                for j, s in slopes.items()
                if s and j < self.first and movable[j]
            }
            steps = {j: step for j, step in steps.items() if lower[j] <= point[j] + step <= upper[j]}
            if not steps or abs(steps[j := min(steps, key=lambda j: abs(steps[j]))]) > NEAR_DOMAIN * (
                1 + abs(point[j])
            ):
                break
            point = self.completed(point + steps[j] * (np.arange(len(point)) == j))
        return point


class _Level:
    """Functions whose arguments are known once the levels before are."""

    def __init__(self, functions: dict[int, Function], variables: int) -> None:
        self.variables, counts = list(functions), [len(function.arguments) for function in functions.values()]
        self.arguments = [part for function in functions.values() for part in function.arguments]
        self.rows, self.starts = Polynomials.from_terms(self.arguments, variables), np.cumsum([0, *counts[:-1]])
        kinds = np.array([function.kind for function in functions.values()])
        self.sizes, self.is_norm, self.is_power = abs(self.rows.matrix), kinds == "norm", kinds == "power"
        self.exponent = np.array([float(function.exponent) for function in functions.values()])
        self.harmless = np.where(self.is_power, 0, HARMLESS_TERMS).repeat(counts)

    def values(self, point: NDArray) -> NDArray:
        monomials = self.rows.table.values(point)
        arguments, sizes = self.rows.matrix @ monomials, self.sizes @ abs(monomials)
        for k in np.flatnonzero(
            (abs(arguments) < LOST * sizes) & (self.harmless < sizes) & (sizes < math.inf)
        ).tolist():
            arguments[k] = float(_exact_value(self.arguments[k], point))
        values = np.maximum.reduceat(arguments, self.starts)
        values = np.where(self.is_norm, np.hypot.reduceat(abs(arguments), self.starts), values**self.exponent)
        return np.where(np.isfinite(values), values, np.nan)


def _exact_value(polynomial: Terms, point: NDArray) -> Number:
    return terms.value_at(polynomial, {variable: exactly(point[variable]) for variable in terms.variables(polynomial)})

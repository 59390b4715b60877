"""The values of our own variables at a point of the user's."""

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.approximate import real_power
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rounding import exactly
from rlt.algebra.terms import Number, Terms
from rlt.model.statement import Function
from rlt.model.tuning import DOMAIN_STEPS, HARMLESS_TERMS, LOST, NEAR_DOMAIN


class Exactly(dict[int, Number]):
    """Each variable at a point, with ours unrounded but for 40 digits of a root. One may raise Undefined."""

    def __init__(self, functions: Mapping[int, Function], point: NDArray) -> None:
        self.functions, self.point = functions, point

    def __missing__(self, variable: int) -> Number:
        if (function := self.functions.get(variable)) is None:
            return self.setdefault(variable, exactly(self.point[variable]))
        values = [terms.value_at(argument, self) for argument in function.arguments]
        if function.kind == "power":
            value = Fraction(real_power(values[0], Fraction(function.exponent)))
        elif function.kind == "norm":
            value = Fraction(real_power(sum(value**2 for value in values), Fraction(1, 2)))
        return self.setdefault(variable, value if function.kind in ("power", "norm") else max(values))

    def rounded(self, polynomial: Terms) -> float:
        try:
            return float(terms.value_at(polynomial, self))
        except (ValueError, OverflowError, RecursionError):
            return math.nan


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
                point[level.variables] = level.values(point, Exactly(self.functions, point))
        return point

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
            missed = -Exactly(self.functions, point).rounded(argument)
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

    def values(self, point: NDArray, exact: Exactly) -> NDArray:
        monomials = self.rows.table.values(point)
        arguments, sizes = self.rows.matrix @ monomials, self.sizes @ abs(monomials)
        for k in np.flatnonzero(
            (abs(arguments) < LOST * sizes) & (self.harmless < sizes) & (sizes < math.inf)
        ).tolist():
            arguments[k] = exact.rounded(self.arguments[k])
        values = np.maximum.reduceat(arguments, self.starts)
        values = np.where(self.is_norm, np.hypot.reduceat(abs(arguments), self.starts), values**self.exponent)
        return np.where(np.isfinite(values), values, np.nan)

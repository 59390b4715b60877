"""The values of our own variables at a point of the user's."""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rounding import exactly
from rlt.algebra.terms import Number
from rlt.model.statement import Function
from rlt.model.tuning import DOMAIN_STEPS, LOST, NEAR_DOMAIN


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
            (level, Polynomials.from_terms([part for k in level for part in functions[k].arguments], variables))
            for _, level in sorted(levels.items())
        ]

    def completed(self, point: NDArray) -> NDArray:
        """NaN where a function has no value."""
        point = point.copy()
        with np.errstate(all="ignore"):
            for level, rows in self._levels:
                monomials = rows.table.values(point)
                values, doubtful = rows.matrix @ monomials, abs(rows.matrix) @ abs(monomials)
                functions = [self.functions[index] for index in level]
                starts = list(accumulate((len(function.arguments) for function in functions), initial=0))
                for index, function, start, end in zip(level, functions, starts, starts[1:], strict=False):
                    if function.kind == "power" and abs(values[start]) < LOST * doubtful[start] < math.inf:
                        values[start] = float(self.exact_argument(index, point))
                    point[index] = _value(function, values[start:end])
        return point

    def exact(self, variable: int, point: NDArray) -> Number:
        """A sum is not rounded, so that a power of it loses nothing."""
        is_sum = variable in self.functions and self.functions[variable].kind == "sum"
        return self.exact_argument(variable, point) if is_sum else exactly(point[variable])

    def exact_argument(self, index: int, point: NDArray) -> Number:
        argument = self.functions[index].arguments[0]
        return terms.value_at(argument, {v: exactly(point[v]) for v in terms.variables(argument)})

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


def _value(function: Function, arguments: NDArray) -> float:
    match function.kind:
        case "sum":
            return arguments[0]
        case "max":
            return arguments.max()
        case "norm":
            return math.hypot(*arguments)
    value = arguments[0] ** float(function.exponent)
    return value if math.isfinite(value) and (arguments[0] >= 0 or function.exponent == -1) else math.nan

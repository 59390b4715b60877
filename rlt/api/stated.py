"""A program as the engine holds it, and its points as users give and take them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.polynomials import Polynomials
from rlt.api.point import Point
from rlt.errors import RLTError
from rlt.model.problem import Problem
from rlt.model.statement import Statement


@dataclass(frozen=True, eq=False)
class Stated:
    statement: Statement
    problem: Problem
    keys: list[Any]  # of the user's own variables: their symbols, or their names in a program from a file

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.problem.names[: len(self.keys)])}

    def point(self, values: NDArray) -> Point:
        count = len(self.keys)
        return Point(self.keys, self.problem.names[:count], values[:count].tolist())

    def values(self, point: Mapping[Any, Any], partial: bool = False) -> NDArray:
        """(variables,) a user's point, and after it the absolute values that our own variables stand for.

        If `partial`, a variable may be left out, and is then NaN.
        """
        if not isinstance(point, Mapping):
            raise RLTError("a point is a dict from symbol or name to value.")
        by_name, numbers = {key if type(key) is str else str(key): value for key, value in point.items()}, self._numbers
        if partial and (unknown := by_name.keys() - numbers.keys()):
            raise RLTError(f"the point has a value for {min(unknown)}, which is not a variable of the program.")
        names, values = list(by_name if partial else numbers), np.full(len(self.problem.names), np.nan)
        try:
            given = np.array([float(by_name[name := key]) for key in names])
        except (KeyError, TypeError, ValueError):
            raise RLTError(f"the point has no number for {name}.") from None
        if partial and not np.isfinite(given).all():
            raise RLTError(f"the point has no finite number for {names[int(np.isfinite(given).argmin())]}.")
        values[[numbers[key] for key in names]] = given
        return self.completed(values)

    def completed(self, values: NDArray) -> NDArray:
        if absolute := self.statement.absolute_values:
            values[list(absolute)] = abs(Polynomials.from_terms(list(absolute.values()), len(values)).values(values))
        return values

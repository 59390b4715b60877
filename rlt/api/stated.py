"""A program as the engine holds it, and its points as users give and take them."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.terms import MAX_DEGREE
from rlt.api.point import Point
from rlt.errors import RLTError
from rlt.model.problem import Problem, problem_of
from rlt.model.statement import Statement
from rlt.model.structure import squares
from rlt.model.structure.envelopes import enveloped
from rlt.model.table import Table


class Stated:
    """Its even powers of sums are multiplied out, but for those that are `kept`: by default, those smaller so."""

    def __init__(self, typed: Statement, keys: list[Any], kept: frozenset[int] | None = None) -> None:
        """`keys` are of the user's own variables: their symbols, or their names in a program from a file."""
        self._typed, self.keys = typed, keys
        self.kept = squares.kept_squares(typed, stronger=False) if kept is None else kept
        self.name, self.sense, self.notes, self.constraints = typed.name, typed.sense, typed.notes, len(typed.stated)
        self.checked()

    def checked(self) -> Problem:
        """A number that is out of range is an error here."""
        return self.problem

    @property
    def typed(self) -> Statement:
        """With all of them kept."""
        return self._typed

    @cached_property
    def statement(self) -> Statement:
        return squares.multiplied_out(self.typed, self.kept)

    @cached_property
    def problem(self) -> Problem:
        return problem_of(self.statement)

    @cached_property
    def expanded(self) -> "Stated":
        return Stated(self.typed, self.keys, frozenset()) if self.kept else self

    @cached_property
    def searched(self) -> "Stated":
        kept = squares.kept_squares(self.typed, stronger=True)
        return self if kept == self.kept else Stated(self.typed, self.keys, kept)

    @cached_property
    def enveloped(self) -> Problem:
        """With tangents and secants of its functions."""
        return enveloped(self.statement, self.problem, [])

    @cached_property
    def relaxed(self) -> Problem:
        """Also with the signs of the squares that were multiplied out."""
        signs = [terms.add(squares.sum_of_powers(powers)) for powers in squares.signs(self.typed, self.kept)]
        return enveloped(self.statement, self.problem, signs) if signs else self.enveloped

    @cached_property
    def degree(self) -> int:
        return max([self.problem.degree, *(row.degree for row in squares.powers_in(self.statement))])

    def polynomial(self, refusal: str) -> Statement:
        """Multiplied out, and with nothing but polynomial constraints and cones."""
        statement = self.expanded.statement.tied()
        for curve in statement.curves:
            reason = f"its exponent is no fraction of whole numbers up to {MAX_DEGREE}. Round the exponent"
            raise RLTError(f"{self.problem.names[curve.result]} {refusal} as a polynomial constraint: {reason}.")
        return statement

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.problem.names[: len(self.keys)])}

    def point(self, values: NDArray) -> Point:
        count = len(self.keys)
        return Point(self.keys, self.problem.names[:count], values[:count].tolist())

    def values(self, point: Mapping[Any, Any], partial: bool = False) -> NDArray:
        """(variables,) a user's point, and after it the values of our own variables.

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
        return self.problem.completed(values)


class Tabled(Stated):
    """From a file's arrays. It has no squares or functions, so only exact arithmetic calls for its statement."""

    def __init__(self, table: Table) -> None:
        self._table, self.keys, self.kept = table, table.columns.names, frozenset()
        self.name, self.sense, self.notes, self.constraints = (
            table.name,
            table.sense,
            table.notes,
            len(table.rows.names),
        )
        if not table.is_moderate:
            self.checked()

    @property
    def typed(self) -> Statement:
        return self._table.statement

    @cached_property
    def searched(self) -> Stated:
        return self

    @cached_property
    def problem(self) -> Problem:
        return self._table.problem

    @cached_property
    def enveloped(self) -> Problem:
        return self.problem

    @cached_property
    def relaxed(self) -> Problem:
        return self.problem

    @cached_property
    def degree(self) -> int:
        return self.problem.degree

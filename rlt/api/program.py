"""A polynomial program, as users hold it."""

import gc
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.polynomials import Polynomials
from rlt.algebra.text import counted
from rlt.api.point import Point
from rlt.display import Printable
from rlt.errors import RLTError
from rlt.model.listing import program_lines
from rlt.model.problem import problem_of
from rlt.model.statement import Sense, Statement


@contextmanager
def _without_collections() -> Iterator[None]:
    """Reading makes many small objects and no cycles, and each collection would walk all of a large model again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class Program(Printable):
    """Minimise or maximise a polynomial, subject to polynomial constraints, bounds and integrality.

    `subject_to` is a list of constraints, or a dict from name to constraint. A constraint is a SymPy `<=`, `>=` or
    `Eq`, or `rlt.between(lower, expression, upper)`. `bounds` is `{symbol: (lower, upper)}`, with None for an open
    side. `integer` and `binary` are iterables of symbols.
    """

    @_without_collections()
    def __init__(
        self,
        *,
        minimize: Any = None,
        maximize: Any = None,
        subject_to: Iterable[Any] | Mapping[Any, Any] | None = None,
        bounds: Mapping[Any, Any] | None = None,
        integer: Iterable[Any] | None = None,
        binary: Iterable[Any] | None = None,
        name: str | None = None,
    ) -> None:
        from rlt.model.symbolic import state

        if minimize is not None and maximize is not None:
            raise RLTError("a program has one objective: give minimize or maximize, not both.")
        statement, symbols = state(
            "minimize" if maximize is None else "maximize",
            next((objective for objective in (minimize, maximize) if objective is not None), 0),
            () if subject_to is None else subject_to,
            {} if bounds is None else bounds,
            () if integer is None else integer,
            () if binary is None else binary,
            str(name or ""),
        )
        self._adopt(statement, symbols)

    def _adopt(self, statement: Statement, keys: list[Any]) -> None:
        self._statement = statement
        self._keys = keys  # of the user's own variables: their symbols, or their names in a program from a file
        self._problem = problem_of(statement)

    @property
    def name(self) -> str:
        return self._statement.name

    @property
    def sense(self) -> Sense:
        return self._statement.sense

    @property
    def degree(self) -> int:
        return self._problem.degree

    @property
    def notes(self) -> tuple[str, ...]:
        """Where the input was read in a way that its author should know of."""
        return self._statement.notes

    @cached_property
    def variables(self) -> tuple[Any, ...]:
        """The SymPy symbol of each variable, in the order of a relaxation's first columns."""
        from sympy import Symbol

        return tuple(Symbol(key) if isinstance(key, str) else key for key in self._keys)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the program in PIP, SCIP's polynomial format."""
        from rlt.formats.pip_writer import write_pip

        write_pip(Path(path), self._statement.squared())

    def __repr__(self) -> str:
        problem, integers = self._problem, int(self._problem.integer.sum())
        variables = counted(len(self._keys), "variable") + (f" ({integers:,} integer)" if integers else "")
        constraints = counted(len(self._statement.constraints), "constraint")
        return f"<Program{f' {self.name}' if self.name else ''}: {variables}, {constraints}, degree {problem.degree}>"

    def __str__(self) -> str:
        return "\n".join([repr(self)[1:-1], *program_lines(self._statement)])

    def _point(self, values: NDArray) -> Point:
        count = len(self._keys)
        return Point(self._keys, self._problem.names[:count], values[:count].tolist())

    def _values(self, point: Mapping[Any, Any], partial: bool = False) -> NDArray:
        """(variables,) a user's point, and after it the absolute values that our own variables stand for.

        If `partial`, a variable may be left out, and is then NaN.
        """
        if not isinstance(point, Mapping):
            raise RLTError("a point is a dict from symbol or name to value.")
        by_name = {str(key): value for key, value in point.items()}
        names, values = self._problem.names[: len(self._keys)], np.zeros(len(self._problem.names))
        if partial and (unknown := by_name.keys() - set(names)):
            raise RLTError(f"the point has a value for {min(unknown)}, which is not a variable of the program.")
        for index, name in enumerate(names):
            try:
                values[index] = np.nan if partial and name not in by_name else float(by_name[name])
            except (KeyError, TypeError, ValueError):
                raise RLTError(f"the point has no number for {name}.") from None
            if partial and name in by_name and not np.isfinite(values[index]):
                raise RLTError(f"the point has no finite number for {name}.")
        return self._completed(values)

    def _completed(self, values: NDArray) -> NDArray:
        if absolute := self._statement.absolute_values:
            values[list(absolute)] = abs(Polynomials.from_terms(list(absolute.values()), len(values)).values(values))
        return values


def program_of(statement: Statement) -> Program:
    """A program from a reader's statement, without SymPy."""
    program = Program.__new__(Program)
    program._adopt(statement, [variable.name for variable in statement.variables])
    return program


def require_program(program: object) -> None:
    if not isinstance(program, Program):
        raise RLTError(
            f"expected an rlt.Program, not a {type(program).__name__}. rlt.read(path) reads one from a file."
        )

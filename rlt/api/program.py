"""A polynomial program, as users hold it."""

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from rlt.algebra.text import counted
from rlt.api.stated import Stated, Tabled
from rlt.errors import RLTError, escaped
from rlt.io.display import Printable
from rlt.io.memory import without_collections
from rlt.model.listing import program_lines
from rlt.model.statement import Sense, Statement
from rlt.model.table import Table


class Program(Printable):
    """Minimise or maximise a polynomial, subject to polynomial constraints, bounds and integrality.

    Ratios, constant powers, `Abs`, `Min` and `Max` may stand anywhere in them.

    `subject_to` is a list of constraints, or a dict from name to constraint. A constraint is a SymPy `<=`, `>=` or
    `Eq`, or `rlt.between(lower, expression, upper)`. `bounds` is `{symbol: (lower, upper)}`, with None for an open
    side. `integer` and `binary` are iterables of symbols.
    """

    @without_collections()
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
        from rlt.model.symbolic.stating import Given

        if minimize is not None and maximize is not None:
            raise RLTError("a program has one objective: give minimize or maximize, not both.")
        self._given = Given.of(
            "minimize" if maximize is None else "maximize",
            next((objective for objective in (minimize, maximize) if objective is not None), 0),
            () if subject_to is None else subject_to,
            {} if bounds is None else bounds,
            () if integer is None else integer,
            () if binary is None else binary,
            str(name or ""),
        )
        if (statement := self._given.sketch()) is not None:
            vars(self)["_stated"] = Stated(statement, vars(self).pop("_given").symbols)

    @cached_property
    @without_collections()
    def _stated(self) -> Stated:
        """Arrays become exact terms here, when the program is first used."""
        return Stated(self._given.statement(), self._given.symbols)

    @property
    def name(self) -> str:
        return self._stated.name

    @property
    def sense(self) -> Sense:
        return self._stated.sense

    @property
    def degree(self) -> int:
        return self._stated.degree

    @property
    def notes(self) -> tuple[str, ...]:
        """Where the input was read in a way that its author should know of."""
        return self._stated.notes

    @cached_property
    def variables(self) -> tuple[Any, ...]:
        """The SymPy symbol of each variable, in the order of a relaxation's first columns."""
        from sympy import Symbol

        return tuple(Symbol(key) if isinstance(key, str) else key for key in self._stated.keys)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save the program in PIP, SCIP's polynomial format."""
        from rlt.formats.lp.pip_writer import write_pip

        write_pip(Path(path), self._stated.polynomial("cannot be written").squared())

    def __repr__(self) -> str:
        integers = int(self._stated.problem.integer.sum())
        variables = counted(len(self._stated.keys), "variable") + (f" ({integers:,} integer)" if integers else "")
        constraints = counted(self._stated.constraints, "constraint")
        name = f" {escaped(self.name)}" if self.name else ""
        return f"<Program{name}: {variables}, {constraints}, degree {self.degree}>"

    def __str__(self) -> str:
        return escaped("\n".join([repr(self)[1:-1], *program_lines(self._stated.statement)]))


def program_of(read: Statement | Table) -> Program:
    """A program from a reader, without SymPy."""
    program = Program.__new__(Program)
    vars(program)["_stated"] = Tabled(read) if isinstance(read, Table) else Stated(read, [v.name for v in read.given])
    return program


def stated_of(program: Program) -> Stated:
    if not isinstance(program, Program):
        raise RLTError(f"expected an rlt.Program, not a {type(program).__name__}. rlt.read(path) reads a file.")
    return program._stated

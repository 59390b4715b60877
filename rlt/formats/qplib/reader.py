"""Reading the format of QPLIB (Furini et al., Mathematical Programming Computation 11, 2019)."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import starmap
from typing import TypeVar

from rlt.algebra.terms import Monomial, Number, Terms, add_term
from rlt.formats.common.names import distinct
from rlt.formats.common.numerals import Interval, Side, binary_part, divide, number, side, sides, whole_number
from rlt.formats.common.records import Records, declared, index_of
from rlt.formats.common.source import SENSES, Malformed, Source, unexpected
from rlt.model.statement import Constraint, Statement, Variable

_TYPE = re.compile("[LDCQ][CBMIG][NBLDCQ]")  # of the objective, the variables and the constraints
_NUMERIC = re.compile(r"[+-]?\.?[0-9]")
_CONTINUOUS, _INTEGER, _BINARY = range(3)

Value = TypeVar("Value")


def read_qplib(source: Source) -> Statement:
    reader = _Reader(source, comment_marks="!%")
    return reader.located(reader.statement)


class _Reader(Records):
    """The type's three letters say which blocks are present."""

    def statement(self) -> Statement:
        name = self.take("the problem's name")[0]
        objective_type, variable_type, constraint_type = list(self._word("a type such as QCL", _TYPE.fullmatch))
        sense = SENSES[self._word("minimize or maximize", SENSES.get)]
        constrained = constraint_type not in "NB"
        self.counts = {"variable": self._declared("variables")}
        self.counts["constraint"] = self._declared("constraints") if constrained else 0

        objective = self._objective(quadratic=objective_type != "L")
        rows = self._rows(quadratic=constraint_type != "L") if constrained else {}
        self.infinity = side(self._fields(1, "the value for infinity")[0])
        if self.infinity <= 0:
            raise Malformed("the value for infinity must be positive. Check the blocks above against the type")
        row_sides = self._intervals("constraint", "side") if constrained else []
        boxes = self._boxes(variable_type)
        self._vector("variable", "starting value", side)
        if constrained:
            self._vector("constraint", "starting dual value", side)
        self._vector("variable", "starting dual value", side)
        names, row_names = distinct(self._names("variable", "x")), self._names("constraint", "c")
        for fields in self:
            raise unexpected(fields, "the end of the file")

        variables = [Variable(names[j], *box) for j, box in enumerate(boxes)]
        constraints = [Constraint(row_names[i], rows.get(i, {}), *pair) for i, pair in enumerate(row_sides)]
        return Statement(variables, sense, objective, constraints, name)

    def _objective(self, quadratic: bool) -> Terms:
        terms: Terms = {}
        for fields in self._block(3, "quadratic terms of the objective") if quadratic else ():
            add_term(terms, *self._quadratic(*fields))
        for j, cost in enumerate(self._vector("variable", "linear coefficient", number)):
            add_term(terms, (j,), cost)
        add_term(terms, (), number(self._fields(1, "the objective's constant")[0]))
        return terms

    def _rows(self, quadratic: bool) -> dict[int, Terms]:
        rows: dict[int, Terms] = {}
        for i, *fields in self._block(4, "quadratic terms of the constraints") if quadratic else ():
            add_term(rows.setdefault(self._index("constraint", i), {}), *self._quadratic(*fields))
        for i, j, value in self._block(3, "linear terms of the constraints"):
            add_term(rows.setdefault(self._index("constraint", i), {}), (self._index("variable", j),), number(value))
        return rows

    def _quadratic(self, first: str, second: str, value: str) -> tuple[Monomial, Number]:
        """Every entry counts half, on the diagonal or off it."""
        i, j = self._index("variable", first), self._index("variable", second)
        return (min(i, j), max(i, j)), divide(number(value), 2)

    def _boxes(self, variable_type: str) -> list[tuple[Number | None, Number | None, bool]]:
        count = self.counts["variable"]
        bounds = [(0, 1)] * count if variable_type == "B" else self._intervals("variable", "bound")
        if variable_type in "MG":
            kinds = self._vector("variable", "type", lambda text: index_of(text, 3, "variable type"))
        else:
            kinds = [_CONTINUOUS if variable_type == "C" else _INTEGER] * count
        return [
            (*(binary_part(*box) if kind == _BINARY else box), kind != _CONTINUOUS)
            for box, kind in zip(bounds, kinds, strict=True)
        ]

    def _intervals(self, owner: str, noun: str) -> list[Interval]:
        lower, upper = (self._vector(owner, f"{which} {noun}", self._side) for which in ("lower", "upper"))
        return list(starmap(sides, zip(lower, upper, strict=True)))

    def _side(self, text: str) -> Side:
        value = side(text)
        return value if -self.infinity < value < self.infinity else math.copysign(math.inf, value)

    def _vector(self, owner: str, what: str, parse: Callable[[str], Value]) -> list[Value]:
        """A default, and then the entries that differ from it."""
        values = [parse(self._fields(1, f"the default {what} of a {owner}")[0])] * self.counts[owner]
        for index, text in self._block(2, f"{owner}s with another {what}"):
            values[self._index(owner, index)] = parse(text)
        return values

    def _names(self, owner: str, letter: str) -> list[str]:
        given = {self._index(owner, index): name for index, name in self._block(2, f"names of {owner}s")}
        return [given.get(index) or f"{letter}{index + 1}" for index in range(self.counts[owner])]

    def _block(self, width: int, what: str) -> Iterator[list[str]]:
        count = whole_number(self._fields(1, f"the number of {what}")[0])
        return (self._fields(width, f"one of the {count:,} {what}") for _ in range(count))

    def _fields(self, width: int, what: str) -> list[str]:
        """Words after the fields are a remark. A further number means that we have lost our place."""
        fields = self.take(what)
        if len(fields) < width or (len(fields) > width and _NUMERIC.match(fields[width])):
            raise unexpected(fields, what)
        return fields[:width]

    def _word(self, what: str, accepts: Callable[[str], object]) -> str:
        word = self.take(what)[0]
        if not accepts(word.upper()):
            raise unexpected([word], what)
        return word.upper()

    def _declared(self, what: str) -> int:
        return declared(whole_number(self._fields(1, f"the number of {what}")[0]), what)

    def _index(self, owner: str, text: str) -> int:
        return index_of(text, self.counts[owner], owner, first=1)

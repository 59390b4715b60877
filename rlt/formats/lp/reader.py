"""Reading CPLEX's LP format and SCIP's PIP format, section by section.

A side is held as the place of its number among the tokens, with its sign, and is 0 where it is not given.
"""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rlt.formats.common.columns import Columns, note_on
from rlt.formats.common.lp_tokens import COMPARISONS, is_name, is_number
from rlt.formats.common.source import Malformed, Source, not_polynomial, quoted
from rlt.formats.common.words import among, check_sides
from rlt.formats.lp.expressions import Expressions
from rlt.formats.lp.gathering import entries_of, sides_of
from rlt.formats.lp.tokens import END_OF_FILE
from rlt.model.statement import Sense
from rlt.model.table import Sides, Table

_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}
_SIDE = "[+-]?[ni]"
_BOUNDS = re.compile(rf"(?:{_SIDE}(?:<v<{_SIDE}|>v>{_SIDE}|[<>=]v(?![<>=]))|v[<>=]{_SIDE}|vf)*+".encode())
_VARIABLES = re.compile(rb"v*+")


def read_lp(source: Source) -> Table:
    return _Reader(source, juxtaposition=False).table()


def read_pip(source: Source) -> Table:
    return _Reader(source, juxtaposition=True).table()


class _Reader(Expressions):
    def __init__(self, source: Source, juxtaposition: bool) -> None:
        super().__init__(source, juxtaposition)
        self.source = source
        self.sense: Sense | None = None
        self.objective, self.labels, self.cuts = (0, 0), list[str](), list[str]()
        self.rows: list[Sequence | NDArray] = [np.zeros((0, 4), int)]  # a polynomial's two ends, and its sides
        self.bounds: list[Sequence | NDArray] = [np.zeros((0, 3), int)]  # a variable's place, and its sides
        self.listed = {section: np.zeros(len(self.kinds), bool) for section in ("generals", "binaries")}
        piece = rf"(?:{self.term}|\[[+-]?{self.term}(?:[+-]{self.term})*+\])"
        self._rows = re.compile(
            rf"(?:(?:L:)?+(?!{_SIDE}[<>=])[+-]?{piece}(?:[+-]{piece})*+[<>=]{_SIDE}(?!\?))*+".encode()
        )
        self._rows_from = 0  # a run of rows is not tried again before this token

    def table(self) -> Table:
        try:
            self._sections()
            return self._gathered()
        except Malformed as fault:
            raise self.source.error(fault.line or self.line, fault) from None

    def _gathered(self) -> Table:
        rows, bounds = np.vstack(self.rows), np.vstack(self.bounds)
        places, first = np.flatnonzero(self.codes == ord("v")), np.full(len(self.names), len(self.codes))
        first[self.name_of[places[::-1]]] = places[::-1]
        used = np.argsort(first, kind="stable")[: np.count_nonzero(first < len(self.codes))]
        columns, column_of = Columns([self.names[name] for name in used.tolist()]), np.zeros(len(self.names), np.int32)
        column_of[used] = np.arange(len(used))
        for name, inner in (formulas := self.formulas()).items():
            if inner in columns.names:
                cause = f"{quoted(name)} is a function of {quoted(inner)}, and this format holds sums of monomials"
                raise Malformed(f"{cause}. Write it as one, or rename it if it is a variable").at(self.odd_names[name])
        entries = entries_of(self, np.vstack([self.objective, rows[:, :2]]), column_of)
        for upper, values in enumerate(self._sides(bounds[:, 1:])):
            given = np.flatnonzero(bounds[:, 1 + upper])
            columns.bound(upper, column_of[self.name_of[bounds[given, 0]]], values[given])
        for marks, section in ((columns.integer, "generals"), (columns.binary, "binaries")):
            marks[column_of[self.name_of[self.listed[section]]]] = True
        is_declaration = self.listed["generals"] | self.listed["binaries"]
        is_declaration[bounds[:, 0]] = True
        negative = "the upper bound is negative, and the lower bound stays at its default of 0"
        notes = (
            *columns.note(columns.only_negative_upper, negative),
            *columns.note(is_declaration[first[used]], "declared, but in neither the objective nor a constraint"),
            *note_on(list(formulas), "read as the name of a variable, not as a formula"),
            *note_on(self.cuts, "left out, since user cuts are not constraints"),
        )
        names = [label or f"c{number}" for number, label in enumerate(self.labels, 1)]
        sides = Sides(names, *self._sides(rows[:, 2:]))
        return Table(*columns.finished(), self.sense or "minimize", entries, sides, self.source.stem, notes)

    def _sides(self, places: NDArray) -> tuple:
        lower, upper = sides_of(self, places[:, 0], -math.inf), sides_of(self, places[:, 1], math.inf)
        check_sides(lower.values, upper.values, self.lines[abs(places).max(axis=1)])
        return lower, upper

    def _sections(self) -> None:
        if self.peek() == END_OF_FILE:
            raise Malformed('there is no model here. A model begins with "Minimize" or "Maximize"')
        if not self.at_heading():
            raise self.unexpected('"Minimize" or "Maximize", with no colon after it,')
        while (section := self._open_section()) != "end":
            if section in ("minimize", "maximize"):
                self._objective("minimize" if section == "minimize" else "maximize")
                continue
            while not self.at_heading():
                if not self._plain_entries(section):
                    self._entry(section)
            if section in self.listed and self.peek() in self.odd_names and self.peek(1) != END_OF_FILE:
                raise Malformed(f"{quoted(self.take())} is both a variable and a section's heading. Rename it")
        if self.peek() != END_OF_FILE:
            raise Malformed(f'{quoted(self.take())} comes after "End". Remove it, or move "End" to the last line')

    def _open_section(self) -> str:
        heading = self.heading()
        if heading is None:
            raise self.unexpected('+, - or a section such as "Subject To"')
        for _ in range(heading[1]):
            self.take(" ")
        if heading[1] > 1:
            self.skip(":")
        return heading[0]

    def _plain_entries(self, section: str) -> bool:
        """Pass as many as there are, if any."""
        start = self.position
        if section in self.listed:
            self.listed[section][self.run(_VARIABLES)] = True
        elif section == "bounds" and (run := self.run(_BOUNDS)).stop > start:
            places = start + np.flatnonzero(self.codes[run] == ord("v"))
            before, after = self.codes[places - 1], self.codes[places + 1]
            left, right = self._signed(places - 2) * among(before, "<>="), self._after(places + 1)
            lower = left * among(before, "<=") + right * among(after, ">=f")
            self.bounds.append(np.c_[places, lower, left * among(before, ">=") + right * among(after, "<=f")])
        elif section == "constraints" and start >= self._rows_from and (run := self.run(self._rows)).stop > start:
            marks = start + np.flatnonzero(among(self.codes[run], "<>="))
            side, kind = self._after(marks), self.codes[marks]
            starts = np.r_[start, abs(side[:-1]) + 1]
            is_named = self.codes[starts] == ord("L")
            if (~is_named & (self.lines[starts] == self.lines[starts - 1])).any():  # for a closer look, one by one
                self.position, self._rows_from = start, run.stop
                return False
            self.rows.append(np.c_[starts + 2 * is_named, marks, side * (kind != ord("<")), side * (kind != ord(">"))])
            self.labels += np.where(is_named, self.words[starts], "").tolist()
        return self.position > start

    def _signed(self, places: NDArray) -> NDArray:
        return np.where(self.codes[places - 1] == ord("-"), -places, places)

    def _after(self, marks: NDArray) -> NDArray:
        """The side that follows each comparison; and "free" itself."""
        sides = self._signed(marks + 1 + among(self.codes[marks + 1], "+-"))
        return np.where(self.codes[marks] == ord("f"), marks, sides)

    def _entry(self, section: str) -> None:
        if self.peek() == END_OF_FILE:
            raise self.unexpected("End")
        if section == "constraints":
            label, row = self._constraint()
            self.labels.append(label)
            self.rows.append(row)
        elif section == "cuts":
            self.cuts.append(self._constraint()[0] or f"c{len(self.labels) + 1}")
        elif section == "bounds":
            self._bound()
        elif section in self.listed:
            self.listed[section][self.variable()] = True
        else:
            self.take()
            raise not_polynomial(section)

    def _objective(self, sense: Sense) -> None:
        if self.sense is not None or self.peek().lower() + self.peek(1) == "multi-":
            raise Malformed("a program has one objective. Keep one, or add them up with weights")
        self.sense = sense
        self._label()
        self.objective = self.polynomial(objective=True)

    def _label(self) -> str:
        """The name before a colon. It may begin with a digit, which splits it into a number and a name."""
        length = 2 if is_number(self.peek()) and is_name(self.peek(1)) and not self.starts_line(1) else 1
        if self.peek(length) != ":" or self.starts_line(length):
            return ""
        label = "".join(self.take("L") for _ in range(length))
        self.position += 1
        return label

    def _constraint(self) -> tuple[str, tuple[int, ...]]:
        starts_line, name = self.starts_line(), self._label()
        if not (name or starts_line or is_name(self.peek(-1))):
            raise self.unexpected("the end of the line (variables go on the left of a comparison)")
        if self.peek().upper() in ("S1", "S2") and self.peek(1) == ":":
            raise not_polynomial("SOS constraints")
        left = self._left_side()
        first_line, span = self.line, self.polynomial()
        if left is not None and not name and self.line != first_line:
            raise Malformed("cannot tell whether this line continues the range above it. Give each constraint a name")
        sides = self._interval(left)
        if self.peek() in ("->", "<->"):
            raise not_polynomial(f"the indicator constraint {quoted(name)}" if name else "an indicator constraint")
        return name, (*span, *sides)

    def _bound(self) -> None:
        left, place = self._left_side(), self.variable()
        if left is None and self.peek().lower() == "free":
            self.take()
            self.bounds.append((place, place + 1, place + 1))
        else:
            self.bounds.append((place, *self._interval(left)))

    def _left_side(self) -> tuple[int, int] | None:
        """What "3 <=" says of the expression after it. In "3 <= 5", the 3 is itself the expression."""
        if not self.at_side():
            return None
        start, value, comparison = self.position, self.side(), self.comparison()
        ahead = int(self.peek() in ("+", "-"))
        if is_number(self.peek(ahead)) and self.starts_line(ahead + 1):
            self.position = start
            return None
        return _interval_of(_MIRRORED[comparison], value)

    def _interval(self, left: tuple[int, int] | None) -> tuple[int, int]:
        """The sides of an expression, from the comparison that follows it and the one before it."""
        if left is not None and self.peek() not in COMPARISONS:
            return left
        lower, upper = _interval_of(self.comparison(), self.side())
        if left is None:
            return lower, upper
        if (left[0] and lower) or (left[1] and upper):
            raise Malformed("the two comparisons must point the same way, as in 1 <= x <= 2")
        return left[0] or lower, left[1] or upper


def _interval_of(comparison: str, side: int) -> tuple[int, int]:
    return side * (comparison != "<="), side * (comparison != ">=")

"""The rows of an MPS file, and their sides."""

from dataclasses import replace
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.numerals import Numerals
from rlt.algebra.ragged import spread
from rlt.formats.common.numerals import side
from rlt.formats.common.source import Malformed, quoted
from rlt.formats.common.words import among, check_sides, numbered, refuse
from rlt.formats.mps.lines import Lines
from rlt.model.table import Sides


class Rows:
    def __init__(self, lines: Lines, is_cut: NDArray) -> None:
        """A cut constrains nothing, like an N row."""
        kinds, which = numbered(lines.field(0))
        self.kind = np.array([ord(kind.upper()) if kind in [*"NEGLnegl"] else 0 for kind in kinds], np.uint8)[which]
        is_free = self.kind == ord("N")
        cause = "a program has one objective, and this N row has a priority and a weight. Keep one"
        refuse(is_free & (lines.count == 6), lines.number, lambda _: cause)
        is_whole = (lines.count == 2) | (lines.first[lines.start + 2 * (lines.count > 2)] == ord("$"))
        lines.expect((self.kind > 0) & is_whole, "N, E, G or L and a row's name")
        self.names, self.first_free = lines.field(1).tolist(), int(is_free.argmax()) if is_free.any() else None
        self.index = dict(zip(self.names, range(len(lines)), strict=True))
        if len(self.index) < len(lines):
            is_second = numbered(lines.field(1))[1] != np.arange(len(lines))
            refuse(is_second, lines.number, lambda k: f"the row {quoted(self.names[k])} is declared twice. Rename one")
        self.kind[is_cut] = ord("N")
        self.values = {section: Numerals.full(len(lines), 0) for section in ("RHS", "RANGES")}
        self.given = {section: np.zeros(len(lines), int) for section in self.values}  # on which line

    def find(self, names: NDArray, lines: NDArray) -> NDArray:
        found = np.fromiter(map(self.index.get, names.tolist(), repeat(-1)), np.intp, len(names))
        advice = "Declare it in ROWS, in the same letter case"
        refuse(found < 0, lines, lambda k: f"there is no row {quoted(names[k])}. {advice}")
        return found

    def without_remarks(self, lines: Lines) -> Lines:
        """A remark begins with $, in the third field or later."""
        count, marks = lines.count.copy(), np.flatnonzero(lines.first == ord("$"))
        for place, line in zip(marks.tolist(), (np.searchsorted(lines.start, marks) - 1).tolist(), strict=True):
            if line >= 0 and 2 <= place - lines.start[line] < count[line] and lines.words[place] not in self.index:
                count[line] = place - lines.start[line]
        return replace(lines, count=count)

    def pairs(self, lines: Lines, skipped: NDArray | int) -> tuple[NDArray, NDArray, NDArray]:
        """For each pair of a row and a value after the skipped fields: its line, its row, and the value's place."""
        lines.expect((lines.count - skipped) % 2 == 0, "pairs of a row and a value")
        owner, nth = spread(0 * lines.start, (lines.count - skipped) // 2)
        place = (lines.start + skipped)[owner] + 2 * nth
        return owner, self.find(lines.words[place], lines.number[owner]), place + 1

    def read(self, section: str, lines: Lines) -> None:
        """RHS or RANGES."""
        lines = self.without_remarks(lines)
        one_vector(section, lines[lines.count % 2 == 1], 0)
        owner, rows, places = self.pairs(lines, lines.count % 2)
        values, kept = lines.numerals(places, owner, side), self.values[section]
        kept[rows[::-1]], self.given[section][rows] = values[::-1], lines.number[owner]
        cause = f"this is a second value in {section} for the same row. Keep one"
        refuse(~kept[rows].equals(values), lines.number[owner], lambda _: cause)

    def sides(self) -> Sides:
        """A range reaches from the right-hand side into the open side; on an equality its sign gives the direction."""
        kept = np.flatnonzero(self.kind != ord("N"))
        kind, rhs, width = self.kind[kept], self.values["RHS"][kept], self.values["RANGES"][kept]
        lines, has_range = np.maximum(*self.given.values())[kept], self.given["RANGES"][kept] > 0
        cause = "a range cannot be measured from an infinite right-hand side. Remove one of the two"
        refuse(has_range & np.isinf(rhs.values), lines, lambda _: Malformed(cause))
        is_upward = (kind == ord("G")) | ((kind == ord("E")) & (width.values > 0))
        lower, upper = Numerals.full(len(kept), -np.inf), Numerals.full(len(kept), np.inf)
        for end, is_far, sign in ((lower, ~is_upward, -1), (upper, is_upward, 1)):
            near = np.flatnonzero(~is_far | (among(kind, "E") & ~has_range))
            far = np.flatnonzero(is_far & has_range & np.isfinite(width.values))
            reach = width[far] * (sign * np.copysign(1, width.values[far]))
            end[near] = rhs[near]
            end[far] = Numerals.of([a + b for a, b in zip(rhs[far].exact(), reach.exact(), strict=True)])
        check_sides(lower.values, upper.values, lines)
        return Sides([self.names[row] for row in kept.tolist()], lower, upper)


def one_vector(section: str, lines: Lines, place: int) -> None:
    names = lines.field(place)
    advice = "Use one name, or keep one"
    if len(names):
        refuse(
            names != names[0],
            lines.number,
            lambda k: f"{section} holds both {quoted(names[0])} and {quoted(names[k])}. {advice}",
        )

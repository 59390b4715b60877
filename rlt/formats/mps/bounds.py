"""The BOUNDS of an MPS file."""

from collections.abc import Container

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.numerals import Numerals
from rlt.formats.common.columns import Columns
from rlt.formats.common.numerals import UNREACHABLE, side
from rlt.formats.common.source import not_polynomial
from rlt.formats.common.words import numbered, refuse
from rlt.formats.mps.lines import Lines
from rlt.formats.mps.rows import one_vector


class Bounds:
    def __init__(self, lines: Lines, declared: Container[str]) -> None:
        spellings, self._which = numbered(lines.field(0))
        self._kinds, self.lines = [spelling.upper() for spelling in spellings], lines
        refuse(self._are("SC SI"), lines.number, lambda _: not_polynomial("semicontinuous variables"))
        valued = self._are("UP LO FX LI UI") | (lines.count == 4)
        short = np.flatnonzero(~valued & (lines.count == 3))  # a bound that needs no value may have one all the same
        pairs = zip(lines[short].field(1).tolist(), lines[short].field(2).tolist(), strict=True)
        valued[short] = [first in declared and second not in declared for first, second in pairs]
        named = lines.count - valued
        is_right = self._are("UP LO FX LI UI FR MI PL BV") & ((named == 2) | (named == 3))
        lines.expect(is_right, "a kind of bound (UP, LO, FX, FR, MI, PL, BV, LI or UI), a column and a value")
        self._values = Numerals.full(len(lines), 0)
        self._values[valued] = lines.numerals((lines.start + named)[valued], valued, side)
        one_vector("BOUNDS", lines[named == 3], 1)
        self.names = lines.field(named - 1)

    def apply(self, columns: Columns, which: NDArray) -> list[str]:
        """`which` is the column of each line. It returns notes on what solvers read in different ways."""
        is_replaced = np.zeros(len(columns.names), bool)
        for upper, (valued, opened) in enumerate([("LO FX LI", "FR MI"), ("UP FX UI", "FR PL")]):
            places = np.flatnonzero(self._are(f"{valued} {opened}"))
            values, is_open = self._values[places], self._are(opened)[places]
            values[is_open] = Numerals.full(is_open.sum(), np.inf if upper else -np.inf)
            refuse(values.values == (-np.inf if upper else np.inf), self.lines.number[places], lambda _: UNREACHABLE)
            columns.bound(upper, which[places], values)
            is_replaced[which[places][columns.sides[upper].values[which[places]] != values.values]] = True
        columns.integer[which[self._are("LI UI")]] = columns.binary[which[self._are("BV")]] = True
        is_bounded = (columns.sides[0].values != 0) | (columns.given[1] & (columns.sides[1].values != 1))
        return [
            *columns.note(is_replaced, "a second bound on one side replaces the first"),
            *columns.note(columns.binary & is_bounded, "a BV column with other bounds keeps their part within [0, 1]"),
        ]

    def _are(self, kinds: str) -> NDArray:
        return np.array([kind in kinds.split() for kind in self._kinds], bool)[self._which]

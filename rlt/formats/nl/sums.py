"""The expressions of an .nl file that are plain sums of monomials, all at once.

In prefix notation each node fills one open place and opens as many as it has operands, so a running total of the open
places shows where an expression ends, and without the sums' own nodes, where each term does.
"""

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.numerals import Numerals
from rlt.algebra.ragged import spread
from rlt.algebra.terms import MAX_DEGREE
from rlt.formats.common.numerals import number
from rlt.formats.common.words import among
from rlt.formats.nl.lines import Lines
from rlt.model.table import Entries

PLUS, TIMES, POWER, MINUS, SUM, CONSTANT_POWER, SQUARE = 0, 2, 5, 16, 54, 76, 77


class Sums:
    """Of the runs of lines that begin at `starts`, `is_plain` says which are one such expression."""

    def __init__(self, lines: Lines, starts: NDArray, lengths: NDArray, variables: int) -> None:
        self.lines, (run, place) = lines, spread(starts, lengths)
        letter, value = lines.letter[place], lines.values[lines.start[place]]
        code, is_whole = np.where(letter == ord("o"), value, -1), (value == np.floor(value)) & (value >= 0)
        is_variable, is_number, is_count = letter == ord("v"), among(letter, "nsl"), letter == 0
        is_power, is_sum = (code == POWER) | (code == CONSTANT_POWER), (code == PLUS) | (code == SUM) | is_count
        is_exponent, is_squared = np.roll(is_power, 2), np.roll(code == SQUARE, 1)
        is_pair = is_power | (code == PLUS) | (code == TIMES)
        is_right = (is_pair | is_sum | is_number | (code == MINUS) | (code == SQUARE)) & ~is_exponent & ~is_squared
        is_right &= ~np.roll(is_power, 1) & (~is_count | (is_whole & (value >= 1) & (value <= len(place))))
        is_right |= is_variable & is_whole & (value < variables) & ~is_exponent
        is_right |= is_exponent & is_number & is_whole & (value >= 1) & (value <= MAX_DEGREE)
        is_right &= (lines.count[place] == 1) & (is_count == np.roll(code == SUM, 1))
        opened = np.where(is_count & is_right, value - 1, 1 * is_pair - (is_variable | is_number)).astype(int)
        is_last = np.diff(run, append=-1) != 0
        is_right &= (_totals(opened, run, lengths) < 0) == is_last
        depth = _totals(opened * ~is_sum, run, lengths) - 3 * len(place) * run  # each run lies below all before it
        ends = depth < np.minimum(np.minimum.accumulate(np.r_[0, depth])[:-1], -3 * len(place) * run)
        is_right &= ~is_sum | np.roll(ends | is_sum | is_last, 1)
        term, count = (ends | is_last).cumsum() - (ends | is_last), int((ends | is_last).sum())
        powers = np.where(np.roll(is_exponent & is_right, -1), np.roll(value, -1), 1 + is_squared) * is_variable
        is_weight = is_number & ~is_exponent
        is_right &= ((np.bincount(term, is_weight, count) <= 1) & (np.bincount(term, powers, count) <= MAX_DEGREE))[
            term
        ]
        self.is_plain = (np.bincount(run[~is_right], minlength=len(starts)) == 0) & (lengths > 0)
        self._nodes = run, place, ends, value, powers.astype(int), is_weight, code == MINUS

    def entries(self, chosen: NDArray) -> Entries:
        """Of the chosen runs, each of which is plain, with the run as the row."""
        kept = np.flatnonzero(chosen[self._nodes[0]])
        run, place, ends, value, powers, is_weight, is_minus = (part[kept] for part in self._nodes)
        term, count = ends.cumsum() - ends, int(ends.sum())
        coefficients = Numerals.full(count, 1)
        coefficients[term[is_weight]] = self.lines.numerals(place[is_weight], 0, number)
        batch = monomials.from_factors(term.repeat(powers), value.repeat(powers) + 1, count)
        return Entries(run[ends], batch, coefficients * (1 - 2 * (np.bincount(term[is_minus], minlength=count) % 2)))


def _totals(values: NDArray, run: NDArray, lengths: NDArray) -> NDArray:
    """Running totals within each run."""
    totals = values.cumsum()
    return totals - np.r_[0, totals][lengths.cumsum() - lengths][run]

"""The parts of an .nl file that are tables of numbers."""

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.numerals import Numerals
from rlt.algebra.ragged import spread
from rlt.formats.common.numerals import number, side
from rlt.formats.common.records import index_of
from rlt.formats.common.source import Malformed, not_polynomial, quoted
from rlt.formats.common.words import among, check_sides, refuse
from rlt.formats.nl.expressions import unexpected
from rlt.formats.nl.header import Header
from rlt.formats.nl.lines import Lines
from rlt.model.table import Entries

_VALUES = np.array([2, 1, 1, 0, 1, -2])  # after each code of a range: both, upper, lower, free, equal, and any other


def pairs(lines: Lines, count: int, width: int) -> NDArray:
    """Pass so many lines of an index and a value, or of one count."""
    places = np.r_[lines.skip(count, "the rest of a segment")].astype(int)
    _expect_pairs(lines, places, width)
    return places


def intervals(lines: Lines, count: int) -> tuple[Numerals, Numerals]:
    places = np.r_[lines.skip(count, "all the bounds and sides")].astype(int)
    code, numbers = np.where(lines.letter[places], -1, lines.values[lines.start[places]]), lines.number[places]
    refuse(code == 5, numbers, lambda _: not_polynomial("a complementarity condition"))
    code = np.where(np.isin(code, range(5)), code, 5).astype(int)
    wanted = "a code from 0 to 4 with its bounds"
    refuse(lines.count[places] != 1 + _VALUES[code], numbers, lambda k: unexpected(lines.fields(places[k]), wanted))
    lower, upper = Numerals.full(count, -np.inf), Numerals.full(count, np.inf)
    low, high = np.flatnonzero(code % 2 == 0), np.flatnonzero((code < 2) | (code == 4))
    lower[low], upper[high] = (
        lines.numerals(places[low], 1, side),
        lines.numerals(places[high], _VALUES[code[high]], side),
    )
    check_sides(lower.values, upper.values, numbers)
    return lower, upper


def linear(lines: Lines, heads: NDArray, lengths: NDArray, variables: int) -> Entries:
    """Of J and G segments, with the segment as the row."""
    owner, places = spread(heads + 1, lengths)
    _expect_pairs(lines, places, 2)
    batch = indices(lines, places, 0, variables, "variable")[:, None].astype(np.int32) + 1
    return Entries(owner, batch, lines.numerals(places, 1, number))


def rows(lines: Lines, heads: NDArray, header: Header) -> NDArray:
    """Of each segment: constraints from 1, and objectives from 0 downwards. None may come twice."""
    is_row, found = among(lines.letter[heads], "CJcj"), np.zeros(len(heads), int)
    found[is_row] = indices(lines, heads[is_row], 0, header.constraints, "constraint") + 1
    found[~is_row] = -indices(lines, heads[~is_row], 0, header.objectives, "objective")
    order = np.lexsort([heads, found])
    later = heads[order[1:]]
    refuse(np.diff(found[order]) == 0, lines.number[later], lambda k: twice(lines.fields(later[k])))
    return found


def indices(lines: Lines, places: NDArray, field: int, count: int, what: str) -> NDArray:
    values = lines.values[lines.start[places] + field]
    for k in np.flatnonzero(~((values >= 0) & (values < count) & (values == np.floor(values)))).tolist():
        try:
            values[k] = index_of(lines.fields(places[k])[1 + field], count, what)
        except Malformed as fault:
            raise fault.at(lines.number[places[k]]) from None
    return values.astype(int)


def twice(fields: list[str]) -> Malformed:
    return Malformed(f"the segment {quoted(''.join(fields[:2]))} comes twice. Export the file again")


def _expect_pairs(lines: Lines, places: NDArray, width: int) -> None:
    wanted = "an index and a value" if width == 2 else "a count"
    is_wrong = (lines.letter[places] != 0) | (lines.count[places] != width)
    refuse(is_wrong, lines.number[places], lambda k: unexpected(lines.fields(places[k]), wanted))

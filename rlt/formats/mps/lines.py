"""The lines of an MPS file: their fields, free or fixed, and their sections."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.numerals import Numerals, objects
from rlt.algebra.terms import Extended
from rlt.formats.common.source import Malformed, Source, quoted, unexpected
from rlt.formats.common.words import Words, among, numerals, refuse

REFUSED = {
    **dict.fromkeys(["SOS", "SETS"], "SOS constraints"),
    **dict.fromkeys(["PWLOBJ", "PWLNAM", "PWLCON"], "a piecewise-linear function"),
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "CSECTION": "a conic section",
}
ROW_LISTS = ("ROWS", "LAZYCONS", "USERCUTS")
QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX")
OPTIONS = ("OBJSENSE", "OBJSENS", "OBJNAME")
_SECTIONS = frozenset({"COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA", *OPTIONS, *ROW_LISTS, *QUADRATIC, *REFUSED})
_INITIALS = "N" + "".join(section[0] for section in _SECTIONS)
_FIXED_WIDTH = 61  # what follows this column is a remark
_FIXED = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})(?: .*)?")


@dataclass(frozen=True, eq=False)
class Lines:
    words: NDArray  # strings
    first: NDArray  # the first byte of each word
    values: NDArray  # the float of each, where that is known
    start: NDArray  # (lines,) the place of its first field among the words
    count: NDArray  # (lines,) of fields
    number: NDArray  # (lines,) in the file

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, chosen: NDArray | slice) -> "Lines":
        return replace(self, start=self.start[chosen], count=self.count[chosen], number=self.number[chosen])

    def field(self, place: int | NDArray) -> NDArray:
        return self.words[self.start + place]

    def fields(self, line: int) -> list[str]:
        return self.words[self.start[line] : self.start[line] + self.count[line]].tolist()

    def numerals(self, places: NDArray, owner: NDArray, read: Callable[[str], Extended]) -> Numerals:
        """Of the words at these places, in these lines."""
        return numerals(self.words[places], self.values[places], self.number[owner], read)

    def expect(self, right: NDArray, wanted: str) -> None:
        refuse(~right, self.number, lambda line: unexpected(self.fields(line), wanted))

    def fixed(self, source: Source) -> "Lines":
        """With their fields by columns, so that a name may hold spaces."""
        split = [_fixed_fields(source.line(number), number) for number in self.number.tolist()]
        words, count = list(chain.from_iterable(split)), np.array(list(map(len, split)), int)
        first = np.array([word.encode()[0] for word in words], np.uint8)
        return Lines(objects(words), first, np.full(len(words), np.nan), count.cumsum() - count, count, self.number)


def lines_of(source: Source) -> tuple[Lines, list[tuple[int, str]]]:
    """Those that are no comments; and each heading's place among them, with its section."""
    words = Words.of(source)
    start = np.flatnonzero(np.diff(words.line, prepend=0))
    lines = Lines(
        words.text, words.first, words.values, start, np.diff(start, append=len(words.line)), words.line[start]
    )
    lines = lines[(words.first[start] != ord("*")) | ~(words.flush[start] | words.single[start])]
    start, headings = lines.start, [(-1, "")]
    possible = among(words.first[start], _INITIALS + _INITIALS.lower()) & ~words.single[start]
    is_brief = (lines.count <= 2) | words.flush[start] | among(words.first[start], "Nn")
    places = np.flatnonzero(possible & is_brief)
    for place, word in zip(places.tolist(), map(str.upper, words.text[start[places]].tolist()), strict=True):
        if word == "NAME":
            headings += [(place, word)] * (headings[-1][1] in ("", *OPTIONS))
        elif word in _SECTIONS and _is_heading(word, lines.fields(place), words.flush[start[place]]):
            headings.append((place, word))
    return lines, headings


def _is_heading(word: str, fields: list[str], is_flush: bool) -> bool:
    """Free format need not indent its entries, so the count of fields decides."""
    if len(fields) == 1 or (len(fields) == 2 and word in ("QSECTION", "QCMATRIX", *OPTIONS)):
        return True
    return is_flush and (word in ("QSECTION", "QCMATRIX", "CSECTION") or (len(fields) == 2 and fields[1][0].isalpha()))


def _fixed_fields(text: str, number: int) -> list[str]:
    if "'MARKER'" in text.upper():
        return text.split()
    match = _FIXED.fullmatch(text.rstrip().ljust(_FIXED_WIDTH))
    if match is None:
        cause = f"{quoted(text)} is not in the columns of fixed format, which the names with spaces need"
        raise Malformed(cause).at(number)
    return [field.strip() for field in match.groups() if not field.isspace()]

"""The lines of an .nl file after its header, from the text form or the binary one: a letter, and then numbers."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.numerals import Numerals, objects
from rlt.algebra.terms import Extended
from rlt.formats.common.source import Malformed, Source, cut_short
from rlt.formats.common.words import numerals, pieces
from rlt.formats.nl.header import HEADER_LINES, Header

_COMMENT = re.compile("#.*")
_LAYOUTS = {"C": "i", "O": "ii", "V": "iii", "J": "ii", "G": "ii", "L": "i", "k": "i", "x": "i", "d": "i", "r": ""}
_LAYOUTS |= {"b": "", "n": "d", "l": "i", "s": "h", "v": "i", "f": "ii", "h": "", "S": "iii", "F": "iiii"}
_LAYOUTS |= {"0": "dd", "1": "d", "2": "d", "3": "", "4": "d", "5": "ii"}  # the codes of sides
LISTS = (11, 12, 54)  # the operators that are followed by a count


@dataclass(eq=False)
class Lines:
    """With a cursor."""

    source: Source
    letter: NDArray  # (lines,) as a byte, or 0 where a line begins with a number
    count: NDArray  # (lines,) of the words after the letter
    number: NDArray  # (lines,) in the file
    words: NDArray  # strings, or in the binary form numbers
    values: NDArray  # (words,) their floats, or NaN
    position: int = 0

    def __post_init__(self) -> None:
        self.start = self.count.cumsum() - self.count
        self.values = np.r_[self.values, np.nan]  # for a last line without words

    def __len__(self) -> int:
        return len(self.letter)

    @property
    def line(self) -> int:
        """Of the last one taken."""
        return int(self.number[max(self.position - 1, 0)]) if len(self) else HEADER_LINES

    def fields(self, place: int) -> list[str]:
        """The letter is a field of its own, and may be empty."""
        start, letter = self.start[place], self.letter[place]
        return [chr(letter) if letter else "", *map(str, self.words[start : start + self.count[place]])]

    def take(self, what: str) -> list[str]:
        return self.fields(self.skip(1, what).start)

    def skip(self, count: int, what: str) -> slice:
        start, self.position = self.position, min(self.position + count, len(self))
        if self.position - start < count:
            raise cut_short(what)
        return slice(start, self.position)

    def numerals(self, lines: NDArray, field: NDArray | int, read: Callable[[str], Extended]) -> Numerals:
        at = self.start[lines] + field
        return numerals(self.words[at], self.values[at], self.number[lines], read)


def from_text(source: Source, after: int) -> Lines:
    """Those after the header's last."""
    parts = []
    for piece in pieces(source, lambda text: _COMMENT.sub("", text) if "#" in text else text):
        first = np.flatnonzero(np.diff(piece.line, prepend=0) > 0)
        count, starts, number = np.diff(first, append=len(piece.line)), piece.starts[first], piece.line[first]
        letter = piece.codes[starts]
        letter *= (letter | 32) - np.uint8(ord("a")) < 26
        piece.codes[starts[letter > 0]] = ord(" ")
        count -= (letter > 0) & (piece.ends[first] - starts == 1)
        piece.starts[first] += letter > 0
        kept = np.flatnonzero((piece.starts < piece.ends) & (piece.line > after))
        skipped = int(number.searchsorted(after, "right"))
        words = objects(piece.words())[count[:skipped].sum() :]
        values = piece.floats(words, piece.starts[kept], piece.ends[kept])
        parts.append((letter[skipped:], count[skipped:], number[skipped:], words, values))
    arrays: list[Any] = list(map(np.concatenate, zip(*parts, strict=True)))
    return Lines(source, *arrays)


def from_binary(source: Source, start: int, header: Header) -> Lines:
    """Each record counts as the line that it would be in the text form."""
    reader, source = _Binary(source.data, start, header), replace(source, unit="record")
    try:
        while reader.position < len(source.data) and reader.record():
            pass
    except struct.error:
        raise source.error(HEADER_LINES + len(reader.counts) + 1, cut_short("the rest of this record")) from None
    except Malformed as fault:
        raise source.error(HEADER_LINES + len(reader.counts) + 1, fault) from None
    words, numbers = reader.words, HEADER_LINES + 1 + np.arange(len(reader.counts))
    values = np.array([np.nan if type(word) is str else word for word in words], float)
    return Lines(
        source, np.array(reader.letters, np.uint8), np.array(reader.counts, int), numbers, objects(words), values
    )


class _Binary:
    def __init__(self, data: bytes, start: int, header: Header) -> None:
        self.data, self.position, self.order = data, start, ">" if header.is_big_endian else "<"
        layouts = _LAYOUTS | {"o": "h" if header.has_short_operators else "i"}
        self.layouts = {ord(letter): struct.Struct(self.order + layout) for letter, layout in layouts.items()}
        self.letters, self.counts, self.words = list[int](), list[int](), list[float | str]()

    def record(self) -> bool:
        """False after one that the reader refuses, beyond which the layout is not known."""
        code = self.data[self.position]
        if (layout := self.layouts.get(code)) is None:
            raise Malformed(f"no record begins with the byte {code}, so the file is damaged. Export it again")
        fields, letter = layout.unpack_from(self.data, self.position + 1), chr(code)
        self.position += 1 + layout.size
        if letter.isdigit():
            code, fields = 0, (int(letter), *fields)
        elif letter in "SF":
            (name,) = struct.unpack_from(f"{fields[-1]}s", self.data, self.position)
            self.position, fields = self.position + len(name), (*fields[:-1], name.decode(errors="replace"))
        self.letters.append(code)
        self.counts.append(len(fields))
        self.words += fields
        if letter in "JGVS":
            self._table(fields[1], "ii" if letter == "S" and not fields[0] & 4 else "id")
        elif letter in "kxd":
            self._table(fields[0], "i" if letter == "k" else "id")
        elif letter == "o" and fields[0] in LISTS:
            self._table(1, "i")
        return letter not in "fh" and not (letter == "o" and 59 <= fields[0] < 76)

    def _table(self, count: int, layout: str) -> None:
        if not 0 <= count * struct.calcsize(self.order + layout) <= len(self.data) - self.position:
            raise struct.error
        self.words += struct.unpack_from(self.order + layout * count, self.data, self.position)
        self.position += count * struct.calcsize(self.order + layout)
        self.letters += [0] * count
        self.counts += [len(layout)] * count

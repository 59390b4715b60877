"""The words of a file in bulk, and the numbers among them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.numerals import Numerals, objects
from rlt.algebra.terms import Extended
from rlt.formats.common.decimals import plain_floats
from rlt.formats.common.numerals import ORDINARY, ORDINARY_LENGTH, UNREACHABLE
from rlt.formats.common.source import Malformed, Source

_IS_SPACE = bytes(code < 128 and chr(code).isspace() for code in range(256))
_WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]")


@dataclass(frozen=True, eq=False)
class Piece:
    """Where the words stand in some whole lines."""

    codes: NDArray  # (bytes,) in UTF-8, between two line ends
    starts: NDArray  # (words,)
    ends: NDArray
    line: NDArray

    def words(self) -> list[str]:
        return str(self.codes.data, "utf-8").split()

    def floats(self, words: NDArray, starts: NDArray, ends: NDArray) -> NDArray:
        """Of some words, by where they stand. NaN for each that needs a closer look."""
        values = plain_floats(self.codes, starts, ends)
        others = np.flatnonzero(np.isnan(values))
        values[others] = list(map(_float, words[others].tolist()))
        return values


def pieces(source: Source, prepare: Callable[[str], str] = str) -> Iterator[Piece]:
    """`prepare` rewrites whole lines, and keeps their ends."""
    for number, text in source.pieces():
        text = prepare("\n" + (text if text.isascii() else _WIDE_SPACE.sub(" ", text)) + "\n")
        data = bytearray(text, "utf-8")
        codes, is_space = np.frombuffer(data, np.uint8), np.frombuffer(data.translate(_IS_SPACE), bool)
        edges = np.flatnonzero(is_space[1:] != is_space[:-1]) + 1
        starts, ends = edges[::2], edges[1::2]
        breaks = np.bincount(np.searchsorted(starts, np.flatnonzero(codes == 10)), minlength=len(starts) + 1)
        yield Piece(codes, starts, ends, breaks[:-1].cumsum() + (number - 1))


@dataclass(frozen=True, eq=False)
class Words:
    text: NDArray  # (words,) strings
    first: NDArray  # the first byte of each
    single: NDArray  # whether that is all of it
    flush: NDArray  # whether it begins a line that is not indented
    line: NDArray
    values: NDArray  # of those that begin like a number: their floats, or NaN

    @classmethod
    def of(cls, source: Source, prepare: Callable[[str], str] = str) -> "Words":
        parts = []
        for piece in pieces(source, prepare):
            words, starts, ends, first = objects(piece.words()), piece.starts, piece.ends, piece.codes[piece.starts]
            single, values = ends - starts == 1, np.full(len(words), np.nan)
            numeric = np.flatnonzero(among(first, "0123456789") | (among(first, "+-.") & ~single))
            values[numeric] = piece.floats(words[numeric], starts[numeric], ends[numeric])
            parts.append((words, first, single, piece.codes[starts - 1] == 10, piece.line, values))
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def among(codes: NDArray, letters: str) -> NDArray:
    """Whether each byte is one of these."""
    return np.frombuffer(bytearray(codes.tobytes()).translate(_table(letters)), bool)


@cache
def _table(letters: str) -> bytes:
    return bytes(chr(code) in letters for code in range(256))


def numbered(names: NDArray) -> tuple[list[str], NDArray]:
    """The distinct names as they first appear, and the place of each name among those."""
    seen: dict[str, int] = {}
    first = np.fromiter(map(seen.setdefault, names.tolist(), count()), np.intp, len(names))
    return list(seen), (np.cumsum(first == np.arange(len(first))) - 1)[first]


def _float(text: str) -> float:
    try:
        return float(text) if "_" not in text and text.isascii() and len(text) <= ORDINARY_LENGTH else np.nan
    except ValueError:
        return np.nan


def numerals(texts: NDArray, values: NDArray, lines: NDArray, read: Callable[[str], Extended]) -> Numerals:
    """As `read` takes each, which sees only those whose floats are NaN or out of the ordinary."""
    found = Numerals(values, texts, np.ones(len(texts)))
    if len(odd := np.flatnonzero(~((abs(values) > ORDINARY[0]) & (abs(values) < ORDINARY[1])))):
        distinct, which = numbered(texts[odd])
        exact: list[Extended] = []
        try:
            exact.extend(read(str(text)) for text in distinct)
        except Malformed as fault:
            raise fault.at(lines[odd[np.argmax(which == len(exact))]]) from None
        found[odd] = Numerals.of(exact)[which]
    return found


def refuse(faulty: NDArray, lines: NDArray, fault: Callable[[int], Malformed | str]) -> None:
    """Raise the fault of the first, if there is one."""
    if faulty.any():
        found = fault(place := int(faulty.argmax()))
        raise (Malformed(found) if isinstance(found, str) else found).at(lines[place])


def check_sides(lower: NDArray, upper: NDArray, lines: NDArray) -> None:
    refuse((lower == np.inf) | (upper == -np.inf), lines, lambda _: UNREACHABLE)

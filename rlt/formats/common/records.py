"""Files that are a sequence of short records, one a line, whose meaning comes from their order."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from rlt.formats.common.numerals import whole_number
from rlt.formats.common.source import Malformed, Source, cut_short, quoted

MAX_DECLARED = 2_000_000  # variables or constraints: a few bytes can declare any number, and each costs time and memory

Result = TypeVar("Result")


class Records:
    """A cursor over the lines that hold more than a comment."""

    def __init__(self, source: Source, comment_marks: str) -> None:
        self.source = source
        self.line = 1
        self._records = self._split(comment_marks)

    def _split(self, marks: str) -> Iterator[list[str]]:
        for line, text in self.source.lines():
            self.line = line
            fields = text.partition("#")[0].split()
            if fields and fields[0][0] not in marks:
                yield fields

    def __iter__(self) -> Iterator[list[str]]:
        return self._records

    def take(self, what: str) -> list[str]:
        fields = next(self._records, None)
        if fields is None:
            raise cut_short(what)
        return fields

    def located(self, read: Callable[[], Result]) -> Result:
        """Read, and give any fault the file's name and the current line."""
        try:
            return read()
        except Malformed as fault:
            raise self.source.error(fault.line or self.line, fault) from None


def declared(count: int, what: str) -> int:
    if count > MAX_DECLARED:
        raise Malformed(f"the file declares more {what} than the limit of {MAX_DECLARED:,}. Check this line")
    return count


def index_of(text: str, count: int, what: str, first: int = 0) -> int:
    """A position counted from 0, of one that the file counts from `first`."""
    index = whole_number(text) - first
    if not 0 <= index < count:
        raise Malformed(f"there is no {what} {quoted(text)}: the file declares {count:,}, numbered from {first}")
    return index

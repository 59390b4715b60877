"""How our objects show themselves in a terminal and in a notebook."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import islice
from typing import Any

from rlt.errors import escaped

__all__ = ["Printable", "abridged", "escaped", "labelled"]

MOST_LINES = 20  # shown of one list; the rest are counted


class Printable:
    """Shows `str(self)` in IPython and in a notebook."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def abridged(lines: Iterable[str], count: int, most: int = MOST_LINES) -> Iterator[str]:
    yield from islice(lines, most)
    if count > most:
        yield f"… and {count - most:,} more"


def labelled(sections: Iterable[tuple[str, Sequence[str]]]) -> list[str]:
    """Lines in two columns, with each label beside the first line of its section."""
    return [f"{'' if k else label:<11} {escaped(line)}" for label, lines in sections for k, line in enumerate(lines)]

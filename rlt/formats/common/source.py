"""The text of a model file, and errors that point into it."""

import gzip
import io
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, SupportsInt

from rlt.errors import RLTError
from rlt.io.files import decode, opened
from rlt.model.statement import Sense

SENSES: dict[str, Sense] = {
    **dict.fromkeys(["MIN", "MINIMIZE", "MINIMISE"], "minimize"),
    **dict.fromkeys(["MAX", "MAXIMIZE", "MAXIMISE"], "maximize"),
}
MAX_UNPACKED_BYTES = 500_000_000  # a model takes over ten times its text in memory, and a tiny .gz can hold terabytes
MOST_EXPANSION, ALWAYS_UNPACKED_BYTES = 200, 16_000_000  # models shrink about 5 to 50 times, and padding 1,000 times
HELD_BYTES = 100_000_000  # a file that unpacks to more is first measured, without being kept
PIECE = 1 << 18  # characters or bytes that are handled at once
MAX_QUOTED = 60  # characters of a file that one message repeats
_GZIP_MARK = b"\x1f\x8b"


class Malformed(ValueError):
    """A fault in the text being read. The reader adds the file, and the line unless the fault has one."""

    line = 0

    def at(self, line: SupportsInt) -> "Malformed":
        self.line = int(line)
        return self


@dataclass(frozen=True)
class Source:
    path: Path
    data: bytes
    unit: str = "line"  # of what an error counts

    @cached_property
    def text(self) -> str:
        """Lines end in \\n."""
        return decode(self.data, self.path)

    @property
    def stem(self) -> str:
        return without_gz(self.path).stem

    @property
    def last_line(self) -> int:
        return self.text.rstrip().count("\n") + 1

    def pieces(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, without the last one's end, each with the number of its first."""
        text, start, number = self.text, 0, 1
        while (end := text.find("\n", start + PIECE)) >= 0:
            yield number, text[start:end]
            start, number = end + 1, number + text.count("\n", start, end + 1)
        yield number, text[start:]

    def lines(self) -> Iterator[tuple[int, str]]:
        """Those that are not blank."""
        for first, text in self.pieces():
            yield from ((number, line) for number, line in enumerate(text.split("\n"), first) if line.strip())

    def line(self, number: int) -> str:
        return self._lines[number]

    @cached_property
    def _lines(self) -> dict[int, str]:
        return dict(self.lines())

    def error(self, line: int, message: object) -> RLTError:
        return RLTError(f"{self.path}, {self.unit} {line}: {str(message).rstrip('.')}.")


def load(path: Path, expansion: float = MOST_EXPANSION, always: int = ALWAYS_UNPACKED_BYTES) -> Source:
    """A file is gunzipped if its content, whatever its name, says so: to `expansion` times its size, or `always`."""
    with opened(path) as file:
        if not file.peek(2).startswith(_GZIP_MARK):
            return Source(path, file.read())
        packed = file if file.seekable() else io.BytesIO(file.read())
        limit = int(min(max(expansion * packed.seek(0, io.SEEK_END), always), MAX_UNPACKED_BYTES))
        try:
            data = _unpacked(packed, limit)
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise RLTError(f"{path}: the gzip data is damaged or cut short. Copy or compress the file again.") from None
    if data is None:
        reason = f" ({expansion} times its size)" if always < limit < MAX_UNPACKED_BYTES else ""
        raise RLTError(f"{path}: it unpacks to more than the limit of {limit:,} bytes{reason}. Gunzip it first.")
    return Source(path, data)


def _unpacked(packed: BinaryIO, limit: int) -> bytes | None:
    packed.seek(0)
    stream, parts, size = gzip.GzipFile(fileobj=packed), [], 0
    while part := stream.read(PIECE):
        if (size := size + len(part)) > limit:
            return None
        parts += [part] * (size <= HELD_BYTES)
    if size <= HELD_BYTES:
        return b"".join(parts)
    stream.seek(0)
    return stream.read(size)


def without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def format_suffix(path: Path) -> str:
    """The suffix that names the format: ".mps" for MODEL.MPS.GZ."""
    return without_gz(path).suffix.lower()


def quoted(text: str) -> str:
    text = text.strip()
    shown = "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text[:MAX_QUOTED])
    return f'"{shown}..."' if len(text) > MAX_QUOTED else f'"{shown}"'


def unexpected(fields: list[str], wanted: str) -> Malformed:
    return Malformed(f"expected {wanted} and found {quoted(' '.join(fields))}")


def not_polynomial(what: str) -> Malformed:
    return Malformed(
        f"{what} cannot be part of a polynomial program. "
        "State the same with polynomial constraints, and binary variables if needed"
    )


def cut_short(missing: str) -> Malformed:
    return Malformed(f"the file ends without {missing}, so it may be cut short. Copy or export it again")

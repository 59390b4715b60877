"""The text of a model file, and errors that point into it."""

import gzip
import io
import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rlt.errors import RLTError
from rlt.io.files import decode, read_bytes
from rlt.model.statement import Sense

SENSES: dict[str, Sense] = {
    **dict.fromkeys(["MIN", "MINIMIZE", "MINIMISE"], "minimize"),
    **dict.fromkeys(["MAX", "MAXIMIZE", "MAXIMISE"], "maximize"),
}
MAX_UNPACKED_BYTES = 500_000_000  # a model takes over ten times its text in memory, and a tiny .gz can hold terabytes
ALWAYS_UNPACKED_BYTES = 4_000_000
MAX_QUOTED = 60  # characters of a file that one message repeats
_GZIP_MARK = b"\x1f\x8b"


class Malformed(ValueError):
    """A fault in the text being read. The reader adds the file and the line."""


@dataclass(frozen=True)
class Source:
    path: Path
    text: str  # lines end in \n

    @property
    def stem(self) -> str:
        return without_gz(self.path).stem

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.text.rstrip().split("\n"), start=1)

    def error(self, line: int, message: object) -> RLTError:
        return RLTError(f"{self.path}, line {line}: {str(message).rstrip('.')}.")


def load(path: Path, expansion: float = math.inf) -> Source:
    """A compressed file may unpack to `expansion` times its size."""
    data = _unpacked(path, expansion)
    if format_suffix(path) == ".nl" and re.match(rb"b[0-9]", data):
        raise RLTError(
            f'{path}: this .nl file is in binary form. Save it as text: in AMPL, "write g{without_gz(path).stem};", '
            'or "option rlt_oopt g;" before "solve;".'
        )
    return Source(path, decode(data, path))


def _unpacked(path: Path, expansion: float) -> bytes:
    """The bytes of a file, which is gunzipped if its content, whatever its name, says so."""
    data = read_bytes(path)
    if not data.startswith(_GZIP_MARK):
        return data
    limit = int(min(max(expansion * len(data), ALWAYS_UNPACKED_BYTES), MAX_UNPACKED_BYTES))
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (OSError, EOFError, zlib.error):
        raise RLTError(f"{path}: the gzip data is damaged or cut short. Copy or compress the file again.") from None
    if len(data) > limit:
        raise RLTError(f"{path}: it unpacks to more than the limit of {limit:,} bytes. Gunzip it first.")
    return data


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

"""Reading text as people save it, and writing files so that nothing is lost."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from rlt.errors import RLTError

_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def path_of(path: str | os.PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise RLTError(f"expected the path of a file, and got a value of type {type(path).__name__}.")
    return Path(os.path.expanduser(os.fsdecode(path)))


def writable(path: str | os.PathLike) -> Path:
    """Refuse now, rather than after the work."""
    file = path_of(path)
    if file.is_dir() or not file.absolute().parent.is_dir():
        reason = "it is a folder" if file.is_dir() else "its folder does not exist"
        raise RLTError(f"{file}: cannot write it: {reason}.")
    return file


@contextmanager
def opened(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise RLTError(f"{path}: cannot read it: {error.strerror}.") from None


def read_bytes(path: Path) -> bytes:
    with opened(path) as file:
        return file.read()


def decode(data: bytes, path: Path) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with every kind of line end turned into \\n."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        raise RLTError(f"{path}: its text is damaged or cut short. Save it again as UTF-8.") from None
    if "\0" in text:
        raise RLTError(f"{path}: this is not a text file.")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    for encoding in ("utf-8", "cp1252"):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file, with the same suffix, that takes the place of `path` only once it is complete."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        yield scratch
        if target.is_file():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        raise RLTError(f"{path}: cannot write it: {error.strerror}.") from None
    finally:
        if scratch.exists():
            scratch.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")

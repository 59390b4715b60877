"""Saving a model's text, gzipped if its name says so."""

import gzip
import os
from collections.abc import Iterable
from contextlib import ExitStack

from rlt.errors import RLTError
from rlt.formats.common.source import format_suffix, without_gz
from rlt.io.files import path_of, replacing

GZIP_LEVEL = 3  # higher levels take several times as long, for little gain on a model's text


def output_suffix(path: str | os.PathLike, suffixes: Iterable[str]) -> str:
    """Which of the suffixes the path has, once it is known that a file can go there."""
    file = path_of(path)
    if os.path.isdir(file):
        raise RLTError(f"{file}: this is a folder. Name a file in it.")
    if format_suffix(file) not in suffixes:
        raise RLTError(
            f"{file}: cannot write this format. End the name in {' or '.join(suffixes)}, or add .gz to that."
        )
    if not os.path.isdir(file.parent):
        raise RLTError(f"{file}: cannot write it: there is no folder {file.parent}. Create it first.")
    return format_suffix(file)


def save(path: str | os.PathLike, parts: Iterable[str]) -> None:
    file = path_of(path)
    with replacing(file) as scratch, ExitStack() as stack:
        raw = stack.enter_context(scratch.open("wb"))
        packed = without_gz(file) != file
        stream = stack.enter_context(gzip.GzipFile("", "wb", GZIP_LEVEL, raw, mtime=0)) if packed else raw
        for part in parts:
            stream.write(part.encode())

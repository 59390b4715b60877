"""The fields that a MATPOWER case file assigns. The file is read, never run, so any other statement is refused."""

import re
from dataclasses import dataclass
from pathlib import Path

from rlt import RLTError
from rlt.io.files import decode, read_bytes

_STRING = r"'[^'\n]*'|\"[^\"\n]*\""
_COMMENT = re.compile(rf"({_STRING})|^[ \t]*%\{{[ \t]*$(?s:.*?)^[ \t]*%\}}[ \t]*$|[%#].*", re.MULTILINE)
_FILLER = re.compile(r"(?:[\s;,]|function\b.*|(?:end|endfunction|return)\b)*")
_ASSIGNMENT = re.compile(
    rf"\w+\.([\w.]+)\s*=\s*(\[[^\]=]*\]|\{{(?:{_STRING}|[^}}'\"])*\}}|{_STRING}|[\w.+-]+)[ \t]*(?:[;,\n]|\Z)"
)
_COLUMN_NAMES = re.compile(r"%column_names%(.*)\n\s*\w+\.(\w+)")
_CONTINUATION = re.compile(r"\.\.\..*\n")


@dataclass(frozen=True)
class Field:
    lines: list[tuple[int, list[str]]]  # a row's line in the file, and its cells; a scalar is one row of one cell
    columns: list[str]  # from a %column_names% comment, as PowerModels writes them


def read_fields(path: Path) -> dict[str, Field]:
    text = decode(read_bytes(path), path)
    columns = {name: names.lower().split() for names, name in _COLUMN_NAMES.findall(text)}
    code = _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    fields = {}
    position = 0
    while (filler := _FILLER.match(code, position)) and filler.end() < len(code):
        line = code.count("\n", 0, filler.end()) + 1
        assignment = _ASSIGNMENT.match(code, filler.end())
        if not assignment:
            statement = code[filler.end() :].partition("\n")[0].strip()[:60]
            raise RLTError(
                f'{path}, row {line}: "{statement}" is not a complete table or value. Close its bracket or, '
                "if the file computes its data, load it in MATPOWER and write it out with savecase."
            )
        fields[assignment[1]] = Field(_rows(assignment[2], line), columns.get(assignment[1], []))
        position = assignment.end()
    return fields


def _rows(value: str, line: int) -> list[tuple[int, list[str]]]:
    rows = []
    for text in _CONTINUATION.sub("\v", value.strip("[]{}'\"")).split("\n"):
        rows += [(line, cells) for row in text.split(";") if (cells := row.replace(",", " ").split())]
        line += 1 + text.count("\v")
    return rows

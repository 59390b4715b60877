"""The fields that a MATPOWER case file assigns. The file is read as data, never run.

Beside tables it may hold assignments of plain arithmetic, and `if` on a known number. Other statements are refused.
"""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rlt import RLTError
from rlt.io.files import decode, read_bytes
from tep_models.cases.matpower.arithmetic import Arithmetic, NotData
from tep_models.cases.matpower.columns import INDICES

_STRING = r"(?<![\w\]).}'])'(?:[^'\n]|'')*+'|\"[^\"\n]*\""
_COMMENT = re.compile(rf"({_STRING})|^[ \t]*%\{{[ \t]*$(?s:.*?)^[ \t]*%\}}[ \t]*$|[%#].*|(\.\.\..*\n)", re.MULTILINE)
_BRACKET = re.compile(rf"{_STRING}|[\[\](){{}}]")
_BRACKET_OR_END = re.compile(rf"{_BRACKET.pattern}|[;,\n]")
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*)\s*([({].*?[)}][\w.]*)?\s*=(?!=)\s*(.*)", re.DOTALL)
_INDICES = re.compile(r"\[([\w\s,~]*)\]\s*=\s*(\w+)(?:\(\))?")
_COLUMN_NAMES = re.compile(r"(?i)%[ \t]*column_names[ \t]*%(.*)(?:\s|%(?![ \t]*column_names).*)*+(\w+\.\w+)")
_TABLE = re.compile(r"\[[^\[\]]*\]")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|(?i:inf|nan))", re.ASCII)
_GOES_ON = "\v"  # in the place of "..." and its line end


@dataclass
class Field:
    lines: list[tuple[int, list[str]]]  # a row's line in the file, and its cells; a scalar is one row of one cell
    columns: list[str] = field(default_factory=list)  # from a %column_names% comment, as PowerModels writes them

    def matrix(self) -> NDArray:
        try:
            return np.array([list(map(float, cells)) for _, cells in self.lines] or np.zeros((0, 0)))
        except ValueError:
            raise NotData("a table is not all numbers, in rows of one length") from None


def read_fields(path: Path, needed: Container[str]) -> dict[str, Field]:
    """A field that is not `needed` is not evaluated, and has one empty row unless it is empty."""
    text = decode(read_bytes(path), path)
    code = _COMMENT.sub(lambda match: match[1] or (_GOES_ON if match[2] else "\n" * match[0].count("\n")), text)
    script = _Script(needed)
    for line, statement in _statements(code):
        try:
            if statement == "return" and all(script.conditions):
                break
            script.read(line, statement)
        except NotData as fault:
            shown = " ".join(statement[:200].split())[:60]
            raise RLTError(
                f'{path}, row {line}: "{shown}" is not a complete table, or plain arithmetic: {fault}. If the file '
                "computes its data, load it in MATPOWER and write it out with savecase."
            ) from None
    for names, name in _COLUMN_NAMES.findall(text):
        script.values.get(name, Field([])).columns = names.lower().replace(",", " ").split()
    prefix = f"{script.case}." if script.case else ""
    return {
        name.removeprefix(prefix): value
        for name, value in script.values.items()
        if (name.startswith(prefix) if prefix else name in needed)
    }


def _statements(code: str) -> Iterator[tuple[int, str]]:
    start = position = depth = 0
    line = 1
    while start < len(code):
        match = (_BRACKET if depth else _BRACKET_OR_END).search(code, position)
        mark, position = (match[0], match.end()) if match else (";", len(code) + 1)
        depth = max(depth + (mark in "[({") - (mark in "])}"), 0)
        if mark in ";,\n":
            if statement := code[start : position - 1].strip():
                yield line, statement
            line, start = line + code.count("\n", start, position) + code.count(_GOES_ON, start, position), position


class _Script:
    def __init__(self, needed: Container[str]) -> None:
        self.needed, self.case = needed, ""  # the name of the case's struct, which a file of version 1 has not
        self.values: dict[str, Field] = {}
        self.faults: dict[str, str] = {}  # why a variable has no value, which matters only if it is used
        self.conditions: list[bool] = []  # of the blocks that are open

    def read(self, line: int, statement: str) -> None:
        word = re.split(r"\W", statement, maxsplit=1)[0]
        if word in ("end", "endif", "endfor", "endfunction"):
            del self.conditions[-1:]
        elif statement == "else" and self.conditions:
            self.conditions[-1] = not self.conditions[-1]
        elif not all(self.conditions) and word != "elseif":
            self.conditions += [False] * (word in ("if", "for", "while", "switch", "try"))
        elif word == "if":
            value = self._value(statement[2:])
            self.conditions.append(bool(value.size and value.all()))
        elif word == "function":
            self.case = self.case or "".join(re.findall(r"function\s*\[?\s*(\w+)\s*\]?\s*=", statement)[:1])
        elif word == "define_constants":
            self._define(line, {name: value for names in INDICES.values() for name, value in names.items()})
        elif (indices := _INDICES.fullmatch(statement)) and indices[2] in INDICES:
            names = indices[1].replace(",", " ").split()
            self._define(line, dict(zip(names, INDICES[indices[2]].values(), strict=False)))
        elif assignment := _ASSIGNMENT.fullmatch(statement):
            self._assign(line, *assignment.groups())
        elif word not in ("disp", "fprintf", "warning", "clc"):
            raise NotData("it assigns nothing")

    def _define(self, line: int, numbers: dict[str, int]) -> None:
        self.values |= {name: Field([(line, [str(number)])]) for name, number in numbers.items()}

    def _assign(self, line: int, name: str, subscripts: str | None, text: str) -> None:
        owner, _, part = name.partition(".")
        self.case = self.case or owner * (part in self.needed)
        if not part and name == self.case:
            if not re.fullmatch(r"struct(\(\))?|\[\s*\]", text):
                raise NotData("it replaces the whole case")
        elif part and part not in self.needed:
            if not _is_closed(text):
                raise NotData("a bracket is not closed")
            self.values[name] = Field([(line, [])] * bool(text.strip("[]{} \t\n")))
            self.faults[name] = f"{name} is not read"
        else:
            try:
                self.values[name] = self._changed(name, subscripts, text) if subscripts else self._field(line, text)
                self.faults.pop(name, None)
            except NotData as fault:
                if part or name in self.needed or not _is_closed(text):
                    raise
                self.faults[name] = f"{name}, in row {line}, has no value, since {fault}"

    def _field(self, line: int, text: str) -> Field:
        if not _TABLE.fullmatch(text):
            return Field([(line, list(map(repr, row))) for row in (1.0 * self._value(text)).tolist()])
        rows = []
        for part in text[1:-1].split("\n"):
            rows += [(line, cells) for row in part.split(";") if (cells := self._cells(row))]
            line += 1 + part.count(_GOES_ON)
        return Field(rows)

    def _cells(self, row: str) -> list[str]:
        """Those that are not understood stay as they are, for an error that names their column."""
        cells = row.replace(",", " ").split()
        try:
            is_plain = all(map(_NUMBER.fullmatch, cells))
            if is_plain or any(re.fullmatch(r"\d[\w.]*", cell) and not _NUMBER.fullmatch(cell) for cell in cells):
                return cells
            (values,) = (1.0 * self._value(f"[{row}]")).tolist()
        except ValueError:
            return cells
        return list(map(repr, values))

    def _changed(self, name: str, subscripts: str, text: str) -> Field:
        if (matrix := self._lookup(name)) is None:
            raise NotData(f"{name} has no value yet")
        places, value = Arithmetic(subscripts, self._lookup).places(matrix.shape), self._value(text)
        if value.size != 1 and value.squeeze().shape != matrix[places].squeeze().shape:
            raise NotData("its two sides differ in size")
        matrix[places] = value if value.size == 1 else value.reshape(matrix[places].shape)
        rows = zip(self.values[name].lines, matrix.tolist(), strict=True)
        return Field([(line, list(map(repr, row))) for (line, _), row in rows])

    def _value(self, text: str) -> NDArray:
        return Arithmetic(text, self._lookup).value()

    def _lookup(self, name: str) -> NDArray | None:
        if name in self.faults:
            raise NotData(self.faults[name])
        return self.values[name].matrix() if name in self.values else None


def _is_closed(text: str) -> bool:
    return sum((mark in "[({") - (mark in "])}") for mark in _BRACKET.findall(text)) == 0

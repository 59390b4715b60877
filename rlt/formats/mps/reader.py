"""Reading MPS, free or fixed, with its quadratic sections."""

import math
from collections.abc import Callable, Iterator

from rlt.algebra.terms import add_term
from rlt.formats.common.columns import Column, Columns, note_on
from rlt.formats.common.numerals import divide, number, side
from rlt.formats.common.source import SENSES, Malformed, Source, cut_short, not_polynomial, quoted, unexpected
from rlt.formats.mps.lines import QUADRATIC, REFUSED, ROW_LISTS, fixed_fields, heading, is_comment
from rlt.formats.mps.rows import Row
from rlt.model.statement import Sense, Statement

_BOUNDS_WITH_VALUE = ("UP", "LO", "FX", "LI", "UI")
_BOUNDS_WITHOUT = {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf), "BV": (0, 1)}


def read_mps(source: Source) -> Statement:
    """Read as free format, and failing that as fixed. The attempt that gets further gives the error."""
    faults = []
    for split in (str.split, fixed_fields):
        reader = _Reader(split)
        try:
            return reader.statement(source)
        except Malformed as fault:
            faults.append((reader.line, str(fault)))
    raise source.error(*max(faults, key=lambda fault: fault[0]))


class _Reader:
    def __init__(self, split: Callable[[str], list[str]]) -> None:
        self.split = split
        self.line = 1
        self.section = self.name = self.objective = ""
        self.sense: Sense | None = None
        self.rows: dict[str, Row] = {}
        self.columns = Columns()
        self.integer = False  # between INTORG and INTEND markers
        self.vectors: dict[str, str] = {}  # the name of the one vector in each of RHS, RANGES and BOUNDS
        self.quadratic_row = ""
        self.quadratic_entries: set[tuple[str, int, int]] = set()
        self.repeated: list[str] = []
        self.undeclared: list[str] = []

    def statement(self, source: Source) -> Statement:
        self._lines(source)
        objective = self.rows.get(self.objective, Row("N"))
        if objective.kind != "N" or (self.objective and self.objective not in self.rows):
            raise Malformed(f"OBJNAME gives {quoted(self.objective)}, which is not an N row. Declare it in ROWS")
        if isinstance(objective.rhs, float):
            raise Malformed("the objective's constant, in RHS, is infinite (1e20 counts as infinity). Remove it")
        add_term(objective.terms, (), -(objective.rhs or 0))
        notes = self._apply_conventions()
        if self.sense is None and source.text.startswith("*SENSE:Maximize"):
            self.sense = "maximize"
            notes.append("The objective is maximised, as PuLP's comment on the first line says.")
        constraints = [row.constraint(name) for name, row in self.rows.items() if row.kind != "N"]
        name, sense = self.name or source.stem, self.sense or "minimize"
        return Statement(self.columns.variables(), sense, objective.terms, constraints, name, tuple(notes))

    def _apply_conventions(self) -> list[str]:
        columns = self.columns.items()
        binary = [name for name, column in columns if column.integer and column.lower is None and column.upper is None]
        negative = [name for name, column in columns if column.only_negative_upper]
        for name in binary:
            self.columns[name].upper = 1
        for name in negative:
            self.columns[name].lower = -math.inf
        spare = [name for name, row in self.rows.items() if row.kind == "N" and name != self.objective]
        return [
            *note_on(binary, "an integer with no entry in BOUNDS is read as a binary"),
            *note_on(negative, "a negative upper bound with no lower bound makes the lower bound -infinity"),
            *note_on(list(dict.fromkeys(self.repeated)), "repeated entries in one row are added up"),
            *note_on(self.undeclared, "not in COLUMNS, so read as a further variable"),
            *note_on(spare, "left out, as neither the objective nor a constraint"),
        ]

    def _lines(self, source: Source) -> None:
        for self.line, text in source.lines():
            words = text.split()
            if is_comment(text, words):
                continue
            if self.section == "ENDATA":
                raise Malformed(f"{quoted(text)} comes after ENDATA. Remove it, or move ENDATA to the last line")
            if section := heading(text, words, self.section):
                self._open(section, text.strip()[len(words[0]) :].strip())
            elif self.section in ("OBJSENSE", "OBJSENS", "OBJNAME"):
                self._option(text.strip())
            else:
                self._entry(words if self.split is str.split else self.split(text))
        if self.section != "ENDATA":
            raise cut_short("the line ENDATA")

    def _open(self, section: str, label: str) -> None:
        self.section = section
        if section == "NAME":
            self.name = label.removesuffix("FREE").strip()
        elif section.startswith("OBJ") and label:
            self._option(label)
        elif section in QUADRATIC:
            self.quadratic_row = label if label and section in ("QSECTION", "QCMATRIX") else self.objective
            if section == "QCMATRIX" and not label:
                raise Malformed("QCMATRIX needs the name of its row after it")
            self._row(self.quadratic_row)

    def _option(self, value: str) -> None:
        if self.section == "OBJNAME":
            self.objective = value
        elif value.upper() in SENSES:
            self.sense = SENSES[value.upper()]
        else:
            raise unexpected([value], "MIN or MAX")

    def _entry(self, fields: list[str]) -> None:
        if self.section in REFUSED:
            raise not_polynomial(REFUSED[self.section])
        if self.section in ("", "NAME") or len(fields) == 1:
            raise unexpected(fields, "a section of MPS, such as ROWS, COLUMNS or ENDATA,")
        if self.section == "COLUMNS":
            self._coefficients(fields)
        elif self.section in ROW_LISTS:
            self._declare_row(fields)
        elif self.section == "BOUNDS":
            self._bound(fields)
        elif self.section in QUADRATIC:
            self._quadratic(fields)
        else:
            self._sides(fields)

    def _declare_row(self, fields: list[str]) -> None:
        kind, name = fields[0].upper(), fields[1]
        if kind == "N" and len(fields) == 6:
            raise Malformed("a program has one objective, and this N row has a priority and a weight. Keep one")
        if kind not in ("N", "E", "G", "L") or (len(fields) > 2 and fields[2][0] != "$"):
            raise unexpected(fields, "N, E, G or L and a row's name")
        if name in self.rows:
            raise Malformed(f"the row {quoted(name)} is declared twice. Rename one")
        self.rows[name] = Row("N" if self.section == "USERCUTS" else kind)
        if kind == "N" and not self.objective:
            self.objective = name

    def _coefficients(self, fields: list[str]) -> None:
        if len(fields) > 2 and fields[-2] not in self.rows and fields[-2].strip("'\"").upper() == "MARKER":
            marker = fields[-1].strip("'\"").upper()
            if marker not in ("INTORG", "INTEND"):
                raise not_polynomial("SOS constraints") if "SOS" in marker else unexpected(fields, "INTORG or INTEND")
            self.integer = marker == "INTORG"
            return
        column = self.columns[fields[0]]
        column.integer |= self.integer
        for row, value in self._pairs(self._without_remark(fields)[1:]):
            if (column.index,) in row.terms:
                self.repeated.append(fields[0])
            add_term(row.terms, (column.index,), number(value))

    def _sides(self, fields: list[str]) -> None:
        fields = self._without_remark(fields)
        if len(fields) % 2:
            self._one_vector(fields.pop(0))
        attribute = "rhs" if self.section == "RHS" else "range"
        for row, value in self._pairs(fields):
            if getattr(row, attribute) not in (None, side(value)):
                raise Malformed(f"this is a second value in {self.section} for the same row. Keep one")
            setattr(row, attribute, side(value))
            if row.kind != "N":
                row.constraint("")  # a fault in the sides belongs to this line

    def _bound(self, fields: list[str]) -> None:
        kind, *rest = fields
        kind = kind.upper()
        if kind in ("SC", "SI"):
            raise not_polynomial("semicontinuous variables")
        valued = kind in _BOUNDS_WITH_VALUE or len(rest) == 3 or (len(rest) == 2 and _is_value(rest, self.columns))
        if kind not in (*_BOUNDS_WITH_VALUE, *_BOUNDS_WITHOUT) or len(rest) - valued not in (1, 2):
            raise unexpected(fields, "a kind of bound (UP, LO, FX, FR, MI, PL, BV, LI or UI), a column and a value")
        value = side(rest.pop()) if valued else None
        column = self._column(rest.pop())
        if rest:
            self._one_vector(rest[0])
        given = (None if kind[0] == "U" else value, None if kind[0] == "L" else value)
        column.bound(*_BOUNDS_WITHOUT.get(kind, given))
        column.integer |= kind in ("BV", "LI", "UI")

    def _quadratic(self, fields: list[str]) -> None:
        """QCMATRIX is x'Qx and QMATRIX is x'Qx/2, in full. QUADOBJ and QSECTION are one triangle of x'Qx/2."""
        if len(fields) not in (3, 5):
            raise unexpected(fields, "two columns and a value")
        triangle = self.section in ("QUADOBJ", "QSECTION")
        for other, text in zip(fields[1::2], fields[2::2], strict=True):
            i, j, value = self._column(fields[0]).index, self._column(other).index, number(text)
            entry = (self.quadratic_row, min(i, j), max(i, j)) if triangle else (self.quadratic_row, i, j)
            if entry in self.quadratic_entries:
                advice = f"{self.section} lists one triangle, and QMATRIX both" if triangle else "Keep one"
                raise Malformed(f"a second entry for {quoted(fields[0])} and {quoted(other)}. {advice}")
            self.quadratic_entries.add(entry)
            whole = self.section == "QCMATRIX" or (triangle and i != j)
            add_term(self.rows[self.quadratic_row].terms, (min(i, j), max(i, j)), value if whole else divide(value, 2))

    def _without_remark(self, fields: list[str]) -> list[str]:
        remarks = (at for at in range(2, len(fields)) if fields[at][0] == "$" and fields[at] not in self.rows)
        return fields[: next(remarks, None)]

    def _pairs(self, fields: list[str]) -> Iterator[tuple[Row, str]]:
        if len(fields) % 2:
            raise unexpected(fields, "pairs of a row and a value")
        return zip(map(self._row, fields[::2]), fields[1::2], strict=True)

    def _one_vector(self, name: str) -> None:
        first = self.vectors.setdefault(self.section, name)
        if name != first:
            raise Malformed(f"{self.section} holds both {quoted(first)} and {quoted(name)}. Use one name, or keep one")

    def _row(self, name: str) -> Row:
        if name not in self.rows:
            raise Malformed(f"there is no row {quoted(name)}. Declare it in ROWS, in the same letter case")
        return self.rows[name]

    def _column(self, name: str) -> Column:
        """Pyomo leaves out of COLUMNS a variable that is only in quadratic terms."""
        if name not in self.columns:
            self.undeclared.append(name)
        return self.columns[name]


def _is_value(fields: list[str], columns: Columns) -> bool:
    """Whether the two fields after a bound that needs no value are a column and a value all the same."""
    return fields[0] in columns and fields[1] not in columns

"""Reading MPS, free or fixed, with its quadratic sections. Each kind of section is read whole."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.numerals import Numerals
from rlt.algebra.ragged import spread
from rlt.formats.common.columns import Columns, note_on
from rlt.formats.common.numerals import number
from rlt.formats.common.source import SENSES, Malformed, Source, cut_short, not_polynomial, quoted, unexpected
from rlt.formats.common.words import among, numbered, refuse
from rlt.formats.mps.bounds import Bounds
from rlt.formats.mps.lines import OPTIONS, QUADRATIC, REFUSED, ROW_LISTS, Lines, lines_of
from rlt.formats.mps.rows import Rows
from rlt.model.statement import Sense
from rlt.model.table import Entries, Table


def read_mps(source: Source) -> Table:
    """Read as free format, and failing that as fixed. The attempt that gets further gives the error."""
    faults, (lines, headings) = [], lines_of(source)
    for is_fixed in (False, True):
        try:
            return _Reader(source, lines, headings, is_fixed).table()
        except Malformed as fault:
            faults.append((fault.line or source.last_line, str(fault)))
    raise source.error(*max(faults, key=lambda fault: fault[0]))


class _Reader:
    def __init__(self, source: Source, lines: Lines, headings: list[tuple[int, str]], is_fixed: bool) -> None:
        self.source, self.lines, self.is_fixed = source, lines, is_fixed
        self.name, self.objective, self.notes = "", "", list[str]()
        self.sense: Sense | None = None
        self.headings = self._before_the_end(headings)
        places = np.array([place for place, _ in self.headings])
        self.starts, self.lengths = places[:-1] + 1, np.diff(places) - 1
        self.sections = np.array([section for _, section in self.headings[:-1]])
        self.index: dict[str, int] = {}  # of the columns

    def table(self) -> Table:
        self._preamble()
        lines, owner = self._entries(*ROW_LISTS)
        self.rows = rows = Rows(lines, (self.sections == "USERCUTS")[owner])
        objective = rows.index.get(self.objective) if self.objective else rows.first_free
        if self.objective and (objective is None or rows.kind[objective] != ord("N")):
            raise Malformed(f"OBJNAME gives {quoted(self.objective)}, which is not an N row. Declare it in ROWS")
        self.objective = "" if objective is None else rows.names[objective]
        linear, integers = self._coefficients(self._entries("COLUMNS")[0])
        parts, declared = [linear], len(self.index)
        for section in ("RHS", "RANGES"):
            rows.read(section, self._entries(section)[0])
        for section in dict.fromkeys([*self.sections.tolist(), "BOUNDS"]):  # in order, since each may add columns
            if section == "BOUNDS":
                bounds = Bounds(self._entries(section)[0], self.index)
                bounded = self._columns(bounds.names)
            elif section in QUADRATIC:
                parts.append(self._quadratic(section))
        columns = Columns(list(self.index))
        columns.integer[integers] = True
        self.notes += bounds.apply(columns, bounded) + _conventions(columns)
        self.notes += note_on(columns.names[declared:], "not in COLUMNS, so read as a further variable")
        if self.sense is None and self.source.text.startswith("*SENSE:Maximize"):
            self.sense = "maximize"
            self.notes.append("The objective is maximised, as PuLP's comment on the first line says.")
        entries, name = self._placed(parts, objective), self.name or self.source.stem
        return Table(*columns.finished(), self.sense or "minimize", entries, rows.sides(), name, tuple(self.notes))

    def _before_the_end(self, headings: list[tuple[int, str]]) -> list[tuple[int, str]]:
        """ENDATA ends the file. Some solvers read a quadratic section after it, so that is an error."""
        sections = [section for _, section in headings]
        if "ENDATA" not in sections:
            if len(headings) == 1:
                self.lines.expect(self.lines.count < 0, "a section of MPS, such as ROWS, COLUMNS or ENDATA,")
            raise cut_short("the line ENDATA")
        end = sections.index("ENDATA")
        for place, section in headings[end:]:
            if section in QUADRATIC:
                cause = f"{section} comes after ENDATA, where only some solvers read it. Move ENDATA to the last line"
                raise Malformed(cause).at(self.lines.number[place])
        if len(rest := self.lines[headings[end][0] + 1 :]):
            text = quoted(" ".join(rest.fields(0)))
            self.notes.append(f"Line {rest.number[0]}, {text}, and all that follows is left out: it is after ENDATA.")
        return headings[: end + 1]

    def _label(self, place: int, skipped: int = 1) -> str:
        if self.lines.count[place] <= skipped + 1:
            return "".join(self.lines.fields(place)[skipped:])
        return self.source.line(self.lines.number[place]).split(None, skipped)[-1].strip()

    def _preamble(self) -> None:
        """The name and the options; and what may not be there at all."""
        for k in np.flatnonzero(np.isin(self.sections, ["", "NAME", *OPTIONS, *REFUSED])).tolist():
            (place, section), lines = self.headings[k], self.lines[self.starts[k] :][: self.lengths[k]]
            if section in REFUSED and len(lines):
                raise not_polynomial(REFUSED[section]).at(lines.number[0])
            if section in OPTIONS:
                for at in range(place, place + 1 + len(lines)):
                    self._option(section, self._label(at, int(at == place)), self.lines.number[at])
            else:
                lines.expect(lines.count < 0, "a section of MPS, such as ROWS, COLUMNS or ENDATA,")
                self.name = self._label(place).removesuffix("FREE").strip() if section == "NAME" else self.name

    def _option(self, section: str, value: str, line: int) -> None:
        if section == "OBJNAME":
            self.objective = value
        elif value.upper() in SENSES:
            self.sense = SENSES[value.upper()]
        elif value:
            raise unexpected([value], "MIN or MAX").at(line)

    def _entries(self, *sections: str) -> tuple[Lines, NDArray]:
        """The lines of these sections, and the heading of each."""
        owner, place = spread(self.starts, self.lengths * np.isin(self.sections, sections))
        lines = self.lines[place].fixed(self.source) if self.is_fixed else self.lines[place]
        lines.expect(lines.count > 1, "a section of MPS, such as ROWS, COLUMNS or ENDATA,")
        return lines, owner

    def _coefficients(self, lines: Lines) -> tuple[Entries, NDArray]:
        """And the columns that stand between INTORG and INTEND."""
        ends, markers = lines.start + lines.count, np.zeros(len(lines), np.int8)
        possible = (lines.count > 2) & among(lines.first[ends - 2], "'\"Mm") & among(lines.first[ends - 1], "'\"IiSs")
        for line in np.flatnonzero(possible).tolist():
            *_, word, marker = fields = lines.fields(line)
            if word not in self.rows.index and word.strip("'\"").upper() == "MARKER":
                if (marker := marker.strip("'\"").upper()) not in ("INTORG", "INTEND"):
                    is_set = "SOS" in marker
                    fault = not_polynomial("SOS constraints") if is_set else unexpected(fields, "INTORG or INTEND")
                    raise fault.at(lines.number[line])
                markers[line] = 1 if marker == "INTORG" else -1
        is_integer = markers[np.maximum.accumulate(np.arange(len(lines)) * (markers != 0))] == 1
        lines, is_integer = self.rows.without_remarks(lines[markers == 0]), is_integer[markers == 0]
        names = lines.field(0)
        is_new = np.r_[True, names[1:] != names[:-1]][: len(names)]
        distinct, which = numbered(names[is_new])
        self.index, columns = dict(zip(distinct, range(len(distinct)), strict=True)), which[is_new.cumsum() - 1]
        owner, rows, places = self.rows.pairs(lines, 1)
        batch = (columns[owner, None] + 1).astype(np.int32)
        entries = Entries(rows, batch, lines.numerals(places, owner, number))
        self._note_repeats(entries, entries.repeats()[0])
        return entries, columns[is_integer]

    def _columns(self, names: NDArray) -> NDArray:
        """Pyomo leaves out of COLUMNS a variable that is only in quadratic terms."""
        distinct, which = numbered(names)
        return np.array([self.index.setdefault(name, len(self.index)) for name in distinct], np.int32)[which]

    def _quadratic(self, section: str) -> Entries:
        """QCMATRIX is x'Qx and QMATRIX is x'Qx/2, in full. QUADOBJ and QSECTION are one triangle of x'Qx/2."""
        chosen, rows = np.flatnonzero(self.sections == section), np.zeros(len(self.sections), int)
        labels = [self._label(at) * (section in ("QSECTION", "QCMATRIX")) for at in (self.starts[chosen] - 1).tolist()]
        numbers = self.lines.number[self.starts[chosen] - 1]
        is_nameless = (np.array(labels, object) == "") & (section == "QCMATRIX")
        refuse(is_nameless, numbers, lambda _: "QCMATRIX needs the name of its row after it")
        rows[chosen] = self.rows.find(np.array([label or self.objective for label in labels], object), numbers)
        lines, heading = self._entries(section)
        lines.expect((lines.count == 3) | (lines.count == 5), "two columns and a value")
        owner, nth = spread(0 * lines.start, lines.count // 2)
        first, second, numbers = lines.start[owner], lines.start[owner] + 1 + 2 * nth, lines.number[owner]
        names = lines.words[np.column_stack([first, second]).ravel()]
        pairs, is_triangle = self._columns(names).reshape(-1, 2) + 1, section in ("QUADOBJ", "QSECTION")
        is_square, values = pairs[:, 0] == pairs[:, 1], lines.numerals(second + 1, owner, number)
        factors = np.where((section == "QCMATRIX") | (is_triangle & ~is_square), 1, 0.5)
        entries = Entries(rows[heading[owner]], np.sort(pairs, axis=1), values * factors)
        later = (entries if is_triangle else replace(entries, batch=pairs)).repeats()[0]
        for k in later[:1] if is_triangle else ():
            cause = f"a second entry for {quoted(names[2 * k])} and {quoted(names[2 * k + 1])}"
            raise Malformed(f"{cause}. {section} lists one triangle, and QMATRIX both").at(numbers[k])
        self._note_repeats(entries, later[~is_square[later] | (section != "QCMATRIX")])  # SCIP halves each square
        return entries

    def _note_repeats(self, entries: Entries, later: NDArray) -> None:
        names = list(self.index) if len(later) else []
        repeated = dict.fromkeys(names[column - 1] for column in entries.batch[later, 0].tolist())
        self.notes += note_on(list(repeated), "repeated entries in one row are added up")

    def _placed(self, parts: list[Entries], objective: int | None) -> Entries:
        """With the objective as row 0, and without the rows that constrain nothing."""
        rows = self.rows
        is_kept = rows.kind != ord("N")
        place = np.where(is_kept, is_kept.cumsum(), -1)
        if objective is not None:
            place[objective], constant = 0, rows.values["RHS"][np.array([objective])]
            if np.isinf(constant.values).any():
                cause = "the objective's constant, in RHS, is infinite (1e20 counts as infinity). Remove it"
                raise Malformed(cause).at(rows.given["RHS"][objective])
            parts = [*parts, Entries(np.array([objective]), np.zeros((1, 1), np.int32), constant * -1)]
        spare = [rows.names[row] for row in np.flatnonzero(place < 0).tolist()]
        self.notes += note_on(spare, "left out, as neither the objective nor a constraint")
        entries = Entries.joined(parts)
        entries.coefficients.values[place[entries.row] < 0] = 0
        return replace(entries, row=place[entries.row]).gathered()


def _conventions(columns: Columns) -> list[str]:
    binary = columns.integer & ~columns.binary & ~columns.given.any(axis=0)
    negative = columns.only_negative_upper & ~columns.binary
    columns.binary |= binary
    columns.bound(0, np.flatnonzero(negative), Numerals.full(negative.sum(), -np.inf))
    return [
        *columns.note(binary, "an integer with no entry in BOUNDS is read as a binary"),
        *columns.note(negative, "a negative upper bound with no lower bound makes the lower bound -infinity"),
    ]

"""Reading AMPL's .nl format, with the names in the .col and .row files beside it."""

import os
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.ragged import spread
from rlt.algebra.terms import Terms, scale
from rlt.formats.common.columns import Columns
from rlt.formats.common.names import distinct
from rlt.formats.common.numerals import number, whole_number
from rlt.formats.common.records import Records
from rlt.formats.common.source import Malformed, Source, cut_short, load, not_polynomial, quoted, without_gz
from rlt.formats.common.words import among
from rlt.formats.nl import segments
from rlt.formats.nl.expressions import Trees, unexpected
from rlt.formats.nl.header import Header, binary_header, read_header
from rlt.formats.nl.lines import Lines, from_binary, from_text
from rlt.formats.nl.sums import Sums
from rlt.model.statement import Sense, Statement
from rlt.model.structure.lifting import lifted
from rlt.model.table import Entries, Sides, Table

_SOS_SUFFIXES = ("sos", "sosno")
_FIELDS = {"C": 1, "O": 2, "V": 3, "J": 2, "G": 2, "S": 3, "R": 0, "B": 0, "K": 1, "X": 1, "D": 1}  # after the letter


def read_nl(source: Source) -> Table | Statement:
    return read_nl_with_header(source)[0]


def read_nl_with_header(source: Source) -> tuple[Table | Statement, Header]:
    text = binary_header(source.data)
    records = Records(source if text is None else replace(source, data=text), comment_marks="")
    header = records.located(lambda: read_header(records))
    lines = from_text(source, records.line) if text is None else from_binary(source, len(text), header)
    try:
        return _Reader(lines, header).program(), header
    except Malformed as fault:
        raise lines.source.error(fault.line or lines.line, fault) from None


class _Reader:
    """A cursor passes whole runs of linear parts and plain sums, which are gathered at the end."""

    def __init__(self, lines: Lines, header: Header) -> None:
        self.lines, self.header, self.trees = lines, header, Trees(lines, header.variables)
        self.heads = heads = np.flatnonzero(~among(lines.letter, "\0onvsl"))
        self.lengths, kinds = np.diff(heads, append=len(lines)) - 1, lines.letter[heads]
        is_sum = ((kinds == ord("C")) & (lines.count[heads] == 1)) | ((kinds == ord("O")) & (lines.count[heads] == 2))
        self.sums = Sums(lines, heads + 1, self.lengths * is_sum, header.variables)
        sizes = lines.values[lines.start[heads] + (lines.count[heads] == 2)]
        is_linear = among(kinds, "JG") & (lines.count[heads] == 2) & (sizes == self.lengths)
        self.stops = np.flatnonzero(np.r_[~self.sums.is_plain & ~is_linear, True])
        self.passed = np.zeros(len(heads), bool)
        self.single: dict[int, int] = {}  # the other linear parts: their first lines, and their lengths
        self.expanded: dict[int, tuple[Terms, int]] = {}  # the other expressions, with their last lines, by their first
        self.seen: dict[tuple[str, int], int] = {}  # the other segments' first lines
        self.sides = {"R": segments.intervals(lines, 0), "B": segments.intervals(lines, 0)}
        self.notes: list[str] = []

    def program(self) -> Table | Statement:
        lines, header = self.lines, self.header
        while (start := lines.position) < len(lines):
            head = int(self.heads.searchsorted(start))
            stop = int(self.stops[self.stops.searchsorted(head)])
            if stop > head and self.heads[head] == start:
                self.passed[head:stop], lines.position = True, self.heads[stop - 1] + self.lengths[stop - 1] + 1
            else:
                self._segment(lines.take("a segment"))
        is_linear = self.passed & ~self.sums.is_plain
        linear = np.r_[self.heads[is_linear], list(self.single)].astype(int)
        nonlinear = np.r_[self.heads[self.passed & ~is_linear], list(self.expanded)].astype(int)
        lengths = np.r_[self.lengths[is_linear], list(self.single.values())].astype(int)
        rows, linear_rows = segments.rows(lines, nonlinear, header), segments.rows(lines, linear, header)
        parts = [self.sums.entries(self.passed & ~is_linear), segments.linear(lines, linear, lengths, header.variables)]
        self._check_complete(nonlinear, rows, linear_rows, lengths)
        row_of = np.zeros(len(self.heads), int)
        row_of[self.passed & ~is_linear] = rows[: len(rows) - len(self.expanded)]
        parts = [replace(part, row=of[part.row]) for part, of in zip(parts, (row_of, linear_rows), strict=True)]
        table = self._table(Entries.joined(parts), nonlinear[rows <= 0], rows[rows <= 0])
        return self._with_trees(table.statement, rows[len(rows) - len(self.expanded) :]) if self.expanded else table

    def _table(self, entries: Entries, objectives: NDArray, rows: NDArray) -> Table:
        lines, header = self.lines, self.header
        senses = segments.indices(lines, objectives, 1, 2, "sense")
        columns = Columns(distinct(self._names(".col", header.variables, 0, "v")))
        columns.sides, columns.binary[header.binary] = self.sides["B"], True
        for group in header.integer:
            columns.integer[group] = True
        sides = Sides(self._names(".row", header.constraints, header.objectives, "c"), *self.sides["R"])
        if header.objectives > 1:
            self.notes.append(f"The file has {header.objectives} objectives. The first is used, as AMPL's solvers do.")
        entries.coefficients.values[entries.row < 0] = 0
        sense: Sense = "maximize" if senses[rows == 0].any() else "minimize"
        return Table(*columns.finished(), sense, entries.gathered(), sides, lines.source.stem, tuple(self.notes))

    def _with_trees(self, statement: Statement, rows: NDArray) -> Statement:
        expansion, parts = self.trees.expansion, [statement.objective, *(row.terms for row in statement.constraints)]
        expansion.earn(sum(map(len, parts)))
        for row, (terms, _) in zip(rows.tolist(), self.expanded.values(), strict=True):
            if row >= 0:
                parts[row] = expansion.add(terms, parts[row])
        constraints = [replace(row, terms=terms) for row, terms in zip(statement.constraints, parts[1:], strict=True)]
        return lifted(replace(statement, objective=parts[0], constraints=constraints), expansion.atoms)

    def _segment(self, fields: list[str]) -> None:
        lines, kind, given, place = self.lines, fields[0].upper(), fields[1:], self.lines.position - 1
        if kind in ("F", "L"):
            raise not_polynomial("a logical constraint" if kind == "L" else f"the function {quoted(fields[-1])}")
        if len(given) != _FIELDS.get(kind):
            raise unexpected(fields, "the first line of a segment, such as C0, O0 0, r, b or J0 2,")
        if kind in "CO":
            self.expanded[place] = self.trees.expression(), lines.position
        elif kind in "JG":
            self.single[place] = len(segments.pairs(lines, whole_number(given[1]), 2))
        elif kind == "S":
            if (count := whole_number(given[1])) and given[2].lower() in _SOS_SUFFIXES:
                raise not_polynomial(f"SOS constraints (the suffix {given[2]})")
            segments.pairs(lines, count, 2)
        elif self.seen.setdefault((kind, whole_number(given[0]) if kind == "V" else 0), place) != place:
            raise segments.twice(fields)
        elif kind == "V":
            self._define(whole_number(given[0]), whole_number(given[1]))
        elif kind in "RB":
            self.sides[kind] = segments.intervals(
                lines, self.header.constraints if kind == "R" else self.header.variables
            )
        else:  # column counts and starting values
            segments.pairs(lines, whole_number(given[0]), 1 if kind == "K" else 2)

    def _define(self, index: int, linear_terms: int) -> None:
        if not 0 <= index - self.header.variables < self.header.defined_variables:
            raise Malformed(f"the header leaves no room for a defined variable {index}. Export the file again")
        self.trees.expansion.earn(linear_terms)
        parts = []
        for _ in range(linear_terms):
            if len(fields := self.lines.take("the rest of a segment")) != 3 or fields[0]:
                raise unexpected(fields, "an index and a value")
            parts.append(scale(self.trees.variable(fields[1]), number(fields[2])))
        self.trees.defined[index] = self.trees.expansion.add(*parts, self.trees.expression())

    def _check_complete(self, nonlinear: NDArray, rows: NDArray, linear_rows: NDArray, lengths: NDArray) -> None:
        """The format has no last line of its own, so everything that the header promises is counted."""
        header, lines, jacobian = self.header, self.lines, int(lengths[linear_rows > 0].sum())
        bounds_lead = self.seen.get(("B", 0), len(lines)) < nonlinear.min(initial=len(lines))
        if jacobian < header.jacobian_entries and bounds_lead and ("K", 0) not in self.seen:
            jacobian += self._variables_in(nonlinear, (rows > 0) & ~np.isin(rows, linear_rows))
        for what, found, promised in [
            ("C segments", int((rows > 0).sum()), header.constraints),
            ("O segments", int((rows <= 0).sum()), header.objectives),
            ("lines of the r segment", len(self.sides["R"][0]), header.constraints),
            ("lines of the b segment", len(self.sides["B"][0]), header.variables),
            ("entries of J segments", jacobian, header.jacobian_entries),
            ("entries of G segments", int(lengths[linear_rows <= 0].sum()), header.gradient_entries),
        ]:
            if found < promised:
                raise cut_short(f"{promised - found:,} of the {promised:,} {what} that its header declares")
        last_line = "" if lines.source.unit == "record" else lines.source.text[lines.source.text.rfind("\n") + 1 :]
        if last_line and "#" not in last_line and not last_line[-1].isspace():
            self.notes.append(f"The last line, {quoted(last_line)}, has no line end. Check that it is not cut short.")

    def _variables_in(self, starts: NDArray, chosen: NDArray) -> int:
        """SCIP begins with b, and writes no k, nor a J for a nonlinear row. Its header counts the row's variables."""
        lines, count = self.lines, len(starts) - len(self.expanded)
        ends = starts[:count] + self.lengths[self.heads.searchsorted(starts[:count])] + 1
        ends = np.r_[ends, [end for _, end in self.expanded.values()]].astype(int)
        owner, place = spread(starts, (ends - starts) * chosen)
        is_variable = among(lines.letter[place], "vV")
        keys = owner[is_variable] * (self.header.variables + 1.0) + lines.values[lines.start[place[is_variable]]]
        return len(np.unique(keys))

    def _names(self, suffix: str, count: int, spare: int, letter: str) -> list[str]:
        """The names in a file beside the model, which may list `spare` more, or else numbered ones."""
        stem = without_gz(self.lines.source.path).with_suffix("")
        for ending in (suffix, suffix.upper(), suffix + ".gz"):
            if os.path.isfile(path := stem.with_name(stem.name + ending)):
                names = [text.strip() for _, text in load(path).lines()]
                if len(names) in (count, count + spare):
                    return names[:count]
                self.notes.append(f"{path.name} is not used: it has {len(names):,} names, not {count + spare:,}.")
        return [f"{letter}{index}" for index in range(count)]

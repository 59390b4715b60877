"""Reading AMPL's .nl format in text form, with the names in the .col and .row files beside it."""

import math
import os
from collections import Counter
from collections.abc import Iterator

from rlt.algebra.terms import Terms, add_term, scale
from rlt.formats.common.names import distinct
from rlt.formats.common.numerals import Interval, binary_part, number, side, sides, whole_number
from rlt.formats.common.records import Records, index_of
from rlt.formats.common.source import Malformed, Source, cut_short, load, not_polynomial, quoted, unexpected, without_gz
from rlt.formats.nl.expressions import Trees
from rlt.formats.nl.header import Header, read_header
from rlt.model.statement import Constraint, Sense, Statement, Variable
from rlt.model.structure.lifting import lifted

_SOS_SUFFIXES = ("sos", "sosno")
_FIELDS = {"C": 1, "O": 2, "V": 3, "J": 2, "G": 2, "S": 3, "R": 0, "B": 0, "K": 1, "X": 1, "D": 1}  # after the letter
_VALUES = {"0": 2, "1": 1, "2": 1, "3": 0, "4": 1}  # after each code of a range: both, upper, lower, free, equal


def read_nl(source: Source) -> Statement:
    return read_nl_with_header(source)[0]


def read_nl_with_header(source: Source) -> tuple[Statement, Header]:
    records = Records(source, comment_marks="")
    header = records.located(lambda: read_header(records))
    return records.located(_Reader(records, header).statement), header


class _Reader:
    def __init__(self, records: Records, header: Header) -> None:
        self.records = records
        self.header = header
        self.trees = Trees(records, self.header.variables)
        self.rows: dict[int, Terms] = {}
        self.objectives: dict[int, Terms] = {}
        self.senses: dict[int, Sense] = {}
        self.intervals: dict[str, list[Interval]] = {"R": [], "B": []}  # of constraints, and of variables
        self.seen: set[tuple[str, int]] = set()
        self.entries: Counter[str] = Counter()  # in J segments, and in G segments
        self.notes: list[str] = []

    def statement(self) -> Statement:
        for fields in self.records:
            self._segment(fields)
        self._check_complete()
        header = self.header
        names = distinct(self._names(".col", header.variables, 0, "v"))
        row_names = self._names(".row", header.constraints, header.objectives, "c")
        variables = [
            Variable(names[j], *(binary_part(*box) if j in header.binary else box), any(j in r for r in header.integer))
            for j, box in enumerate(self.intervals["B"])
        ]
        constraints = [Constraint(row_names[i], self.rows[i], *pair) for i, pair in enumerate(self.intervals["R"])]
        if header.objectives > 1:
            self.notes.append(f"The file has {header.objectives} objectives. The first is used, as AMPL's solvers do.")
        sense, objective = self.senses.get(0, "minimize"), self.objectives.get(0, {})
        statement = Statement(variables, sense, objective, constraints, self.records.source.stem, tuple(self.notes))
        return lifted(statement, self.trees.expansion.atoms)

    def _segment(self, fields: list[str]) -> None:
        kind, given = fields[0][0].upper(), " ".join(fields)[1:].split()
        if kind in "FL":
            raise not_polynomial("a logical constraint" if kind == "L" else f"the function {quoted(fields[-1])}")
        if len(given) != _FIELDS.get(kind):
            raise unexpected(fields, "the first line of a segment, such as C0, O0 0, r, b or J0 2,")
        if kind == "S":
            self._suffix(whole_number(given[1]), given[2])
            return
        key = (kind, whole_number(given[0]) if kind in "COVJG" else 0)
        if key in self.seen:
            raise Malformed(f"the segment {quoted(fields[0])} comes twice. Export the file again")
        self.seen.add(key)
        if kind in "COJG":
            self._part(kind, given)
        elif kind == "V":
            self._define(key[1], whole_number(given[1]))
        elif kind in "RB":
            count = self.header.constraints if kind == "R" else self.header.variables
            self.intervals[kind] = [self._interval() for _ in range(count)]
        else:  # column counts and starting values
            for _ in self._lines(whole_number(given[0]), 1 if kind == "K" else 2):
                pass

    def _part(self, kind: str, given: list[str]) -> None:
        """The nonlinear (C, O) or linear (J, G) part of a constraint or an objective."""
        if kind in "CJ":
            owner, index = self.rows, index_of(given[0], self.header.constraints, "constraint")
        else:
            owner, index = self.objectives, index_of(given[0], self.header.objectives, "objective")
        if kind == "O":
            self.senses[index] = "maximize" if index_of(given[1], 2, "sense") else "minimize"
        part = self.trees.expression() if kind in "CO" else {}
        for variable, value in self._lines(whole_number(given[1]), 2) if kind in "JG" else ():
            add_term(part, (index_of(variable, self.header.variables, "variable"),), number(value))
            self.entries[kind] += 1
        owner[index] = self.trees.expansion.add(owner.get(index, {}), part)

    def _define(self, index: int, linear_terms: int) -> None:
        if not 0 <= index - self.header.variables < self.header.defined_variables:
            raise Malformed(f"the header leaves no room for a defined variable {index}. Export the file again")
        parts = [scale(self.trees.variable(j), number(value)) for j, value in self._lines(linear_terms, 2)]
        self.trees.defined[index] = self.trees.expansion.add(*parts, self.trees.expression())

    def _suffix(self, count: int, name: str) -> None:
        if count and name.lower() in _SOS_SUFFIXES:
            raise not_polynomial(f"SOS constraints (the suffix {name})")
        for _ in self._lines(count, 2):
            pass

    def _interval(self) -> Interval:
        code, *texts = fields = self.records.take("all the bounds and sides")
        if code == "5":
            raise not_polynomial("a complementarity condition")
        if len(texts) != _VALUES.get(code):
            raise unexpected(fields, "a code from 0 to 4 with its bounds")
        return sides(side(texts[0]) if code in "024" else -math.inf, side(texts[-1]) if code in "014" else math.inf)

    def _lines(self, count: int, width: int) -> Iterator[list[str]]:
        what = "an index and a value" if width == 2 else "a count"
        for _ in range(count):
            fields = self.records.take("the rest of a segment")
            if len(fields) != width or not fields[0].isdigit():
                raise unexpected(fields, what)
            self.trees.expansion.earn()
            yield fields

    def _check_complete(self) -> None:
        """The format has no last line of its own, so everything that the header promises is counted."""
        header, segments = self.header, Counter(kind for kind, _ in self.seen)
        for what, found, promised in [
            ("C segments", segments["C"], header.constraints),
            ("O segments", segments["O"], header.objectives),
            ("lines of the r segment", len(self.intervals["R"]), header.constraints),
            ("lines of the b segment", len(self.intervals["B"]), header.variables),
            ("entries of J segments", self.entries["J"], header.jacobian_entries),
            ("entries of G segments", self.entries["G"], header.gradient_entries),
        ]:
            if found < promised:
                raise cut_short(f"{promised - found:,} of the {promised:,} {what} that its header declares")
        last_line = self.records.source.text.rpartition("\n")[2]
        if last_line and "#" not in last_line and not last_line[-1].isspace():
            raise Malformed("the last line has no line end, so its number may be cut short. If it is whole, add one")

    def _names(self, suffix: str, count: int, spare: int, letter: str) -> list[str]:
        """The names in a file beside the model, which may list `spare` more, or else numbered ones."""
        stem = without_gz(self.records.source.path).with_suffix("")
        for ending in (suffix, suffix.upper(), suffix + ".gz"):
            if os.path.isfile(path := stem.with_name(stem.name + ending)):
                names = [text.strip() for _, text in load(path).lines() if text.strip()]
                if len(names) in (count, count + spare):
                    return names[:count]
                self.notes.append(f"{path.name} is not used: it has {len(names):,} names, not {count + spare:,}.")
        return [f"{letter}{index}" for index in range(count)]

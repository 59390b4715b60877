"""Reading CPLEX's LP format and SCIP's PIP format, section by section."""

import math

from rlt.algebra.terms import Terms
from rlt.formats.common.columns import note_on
from rlt.formats.common.lp_tokens import COMPARISONS, END_OF_FILE, is_name, is_number
from rlt.formats.common.numerals import Side, sides
from rlt.formats.common.source import Malformed, Source, not_polynomial, quoted
from rlt.formats.lp.expressions import Expressions
from rlt.model.statement import Constraint, Sense, Statement

_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}
_Sides = tuple[Side | None, Side | None]  # None for a side that is not given


def read_lp(source: Source) -> Statement:
    return _Reader(source, juxtaposition=False).statement()


def read_pip(source: Source) -> Statement:
    return _Reader(source, juxtaposition=True).statement()


class _Reader(Expressions):
    def __init__(self, source: Source, juxtaposition: bool) -> None:
        super().__init__(source, juxtaposition)
        self.source = source
        self.sense: Sense | None = None
        self.objective: Terms = {}
        self.constraints: list[Constraint] = []
        self.cuts: list[str] = []
        self.unused: list[str] = []

    def statement(self) -> Statement:
        try:
            self._sections()
        except Malformed as fault:
            raise self.source.error(self.line, fault) from None
        for name, operand, line in self.formulas:
            if operand in self.columns:
                cause = f"{quoted(name)} is a function of {quoted(operand)}, and this format holds sums of monomials"
                raise self.source.error(line, f"{cause}. Write it as one, or rename it if it is a variable")
        variables, sense = self.columns.variables(), self.sense or "minimize"
        return Statement(variables, sense, self.objective, self.constraints, self.source.stem, self._notes())

    def _notes(self) -> tuple[str, ...]:
        negative = [name for name, column in self.columns.items() if column.only_negative_upper]
        return (
            *note_on(negative, "the upper bound is negative, and the lower bound stays at its default of 0"),
            *note_on(self.unused, "declared, but in neither the objective nor a constraint"),
            *note_on([name for name, _, _ in self.formulas], "read as the name of a variable, not as a formula"),
            *note_on(self.cuts, "left out, since user cuts are not constraints"),
        )

    def _sections(self) -> None:
        if self.peek() == END_OF_FILE:
            raise Malformed('there is no model here. A model begins with "Minimize" or "Maximize"')
        if not self.at_heading():
            raise self.unexpected('"Minimize" or "Maximize", with no colon after it,')
        while (section := self._open_section()) != "end":
            if section in ("minimize", "maximize"):
                self._objective("minimize" if section == "minimize" else "maximize")
                continue
            while not self.at_heading():
                self._entry(section)
            if section in ("generals", "binaries") and self.peek() in self.columns and self.peek(1) != END_OF_FILE:
                raise Malformed(f"{quoted(self.take())} is both a variable and a section's heading. Rename it")
        if self.peek() != END_OF_FILE:
            raise Malformed(f'{quoted(self.take())} comes after "End". Remove it, or move "End" to the last line')

    def _open_section(self) -> str:
        heading = self.heading()
        if heading is None:
            raise self.unexpected('+, - or a section such as "Subject To"')
        self.position += heading[1]
        if heading[1] > 1:
            self.skip(":")
        return heading[0]

    def _entry(self, section: str) -> None:
        if self.peek() == END_OF_FILE:
            raise self.unexpected("End")
        if section == "constraints":
            self.constraints.append(self._constraint())
        elif section == "cuts":
            self.cuts.append(self._constraint().name)
        elif section == "bounds":
            self._bound()
        elif section == "generals":
            self.columns[self._declared()].integer = True
        elif section == "binaries":
            self.columns[self._declared()].binary = True
        else:
            self.take()
            raise not_polynomial(section)

    def _objective(self, sense: Sense) -> None:
        if self.sense is not None or self.peek().lower() + self.peek(1) == "multi-":
            raise Malformed("a program has one objective. Keep one, or add them up with weights")
        self.sense = sense
        self._label()
        self.objective = self.polynomial(objective=True)

    def _label(self) -> str:
        """The name before a colon. It may begin with a digit, which splits it into a number and a name."""
        length = 2 if is_number(self.peek()) and is_name(self.peek(1)) and not self.starts_line(1) else 1
        if self.peek(length) != ":" or self.starts_line(length):
            return ""
        label = "".join(self.take() for _ in range(length))
        self.position += 1
        return label

    def _constraint(self) -> Constraint:
        starts_line, name = self.starts_line(), self._label()
        if not (name or starts_line or is_name(self.peek(-1))):
            raise self.unexpected("the end of the line (variables go on the left of a comparison)")
        if self.peek().upper() in ("S1", "S2") and self.peek(1) == ":":
            raise not_polynomial("SOS constraints")
        left = self._left_side()
        first_line, terms = self.line, self.polynomial()
        if left is not None and not name and self.line != first_line:
            raise Malformed("cannot tell whether this line continues the range above it. Give each constraint a name")
        lower, upper = self._interval(left)
        if self.peek() in ("->", "<->"):
            raise not_polynomial(f"the indicator constraint {quoted(name)}" if name else "an indicator constraint")
        pair = sides(-math.inf if lower is None else lower, math.inf if upper is None else upper)
        return Constraint(name or f"c{len(self.constraints) + 1}", terms, *pair)

    def _bound(self) -> None:
        left = self._left_side()
        column = self.columns[self._declared()]
        if left is None and self.peek().lower() == "free":
            self.take()
            column.bound(-math.inf, math.inf)
        else:
            column.bound(*self._interval(left))

    def _declared(self) -> str:
        name = self.peek()
        if name not in self.columns:
            self.unused.append(name)
        self.variable()
        return name

    def _left_side(self) -> _Sides | None:
        """What "3 <=" says of the expression after it. In "3 <= 5", the 3 is itself the expression."""
        if not self.at_side():
            return None
        start, value, comparison = self.position, self.side(), self.comparison()
        ahead = int(self.peek() in ("+", "-"))
        if is_number(self.peek(ahead)) and self.starts_line(ahead + 1):
            self.position = start
            return None
        return _interval_of(_MIRRORED[comparison], value)

    def _interval(self, left: _Sides | None) -> _Sides:
        """The sides of an expression, from the comparison that follows it and the one before it."""
        if left is not None and self.peek() not in COMPARISONS:
            return left
        lower, upper = _interval_of(self.comparison(), self.side())
        if left is None:
            return lower, upper
        if (left[0] is not None and lower is not None) or (left[1] is not None and upper is not None):
            raise Malformed("the two comparisons must point the same way, as in 1 <= x <= 2")
        return (left[0], upper) if lower is None else (lower, left[1])


def _interval_of(comparison: str, value: Side) -> _Sides:
    return None if comparison == "<=" else value, None if comparison == ">=" else value

"""The variables of an LP, PIP or MPS file, which are declared piecemeal and are non-negative unless it says so."""

import math
from dataclasses import dataclass

from rlt.formats.common.numerals import Side, binary_part, sides
from rlt.formats.common.source import quoted
from rlt.model.statement import Variable

MAX_LISTED = 5  # names in one note


@dataclass(slots=True)
class Column:
    index: int
    lower: Side | None = None  # None until the file gives one
    upper: Side | None = None
    integer: bool = False
    binary: bool = False

    def bound(self, lower: Side | None, upper: Side | None) -> None:
        """Set the sides that are given."""
        sides(0 if lower is None else lower, 0 if upper is None else upper)
        self.lower = self.lower if lower is None else lower
        self.upper = self.upper if upper is None else upper

    @property
    def only_negative_upper(self) -> bool:
        """Solvers disagree on whether such a variable keeps its default lower bound of 0."""
        return self.lower is None and self.upper is not None and self.upper < 0


class Columns(dict[str, Column]):
    """Columns by name. Looking up a new name declares it."""

    def __missing__(self, name: str) -> Column:
        column = self[name] = Column(len(self))
        return column

    def variables(self) -> list[Variable]:
        return [_variable(name, column) for name, column in self.items()]


def _variable(name: str, column: Column) -> Variable:
    lower = 0 if column.lower is None else column.lower
    upper = math.inf if column.upper is None else column.upper
    box = sides(lower, upper)
    return Variable(name, *(binary_part(*box) if column.binary else box), integer=column.integer or column.binary)


def note_on(names: list[str], remark: str) -> list[str]:
    """One note that lists the names to which a remark applies, or no note."""
    more = f" and {len(names) - MAX_LISTED:,} more" if len(names) > MAX_LISTED else ""
    return [f"{', '.join(map(quoted, names[:MAX_LISTED]))}{more}: {remark}."] if names else []

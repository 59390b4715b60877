"""The variables of a file, which are non-negative unless it says otherwise."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.numerals import Numerals
from rlt.algebra.text import listing
from rlt.formats.common.source import quoted
from rlt.model.table import Sides


class Columns:
    def __init__(self, names: list[str]) -> None:
        count, self.names = len(names), names
        self.sides = Numerals.full(count, 0), Numerals.full(count, np.inf)
        self.given = np.zeros((2, count), bool)  # whether the file gives the lower bound, and the upper
        self.integer, self.binary = np.zeros(count, bool), np.zeros(count, bool)

    def bound(self, upper: int, columns: NDArray, values: Numerals) -> None:
        """Of two bounds on one side of a column, the later counts."""
        self.sides[upper][columns], self.given[upper, columns] = values, True

    @property
    def only_negative_upper(self) -> NDArray:
        """Solvers disagree on whether such a variable keeps its default lower bound of 0."""
        return ~self.given[0] & (self.sides[1].values < 0)

    def note(self, chosen: NDArray, remark: str) -> list[str]:
        return note_on([self.names[column] for column in np.flatnonzero(chosen).tolist()], remark)

    def finished(self) -> tuple[Sides, NDArray]:
        """The bounds, and which are integers. A binary keeps the part of its bounds that is within [0, 1]."""
        lower, upper = self.sides
        low, high = np.flatnonzero(self.binary & (lower.values < 0)), np.flatnonzero(self.binary & (upper.values > 1))
        lower[low], upper[high] = Numerals.full(len(low), 0), Numerals.full(len(high), 1)
        return Sides(self.names, lower, upper), self.integer | self.binary


def note_on(names: Sequence[str], remark: str) -> list[str]:
    """One note that lists the names to which a remark applies, or no note."""
    return [f"{listing(names, spell=quoted)}: {remark}."] if names else []

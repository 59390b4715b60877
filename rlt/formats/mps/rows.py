"""A row of an MPS file, which several sections fill in."""

import math
from dataclasses import dataclass, field

from rlt.algebra.terms import Terms
from rlt.formats.common.numerals import Side, sides
from rlt.formats.common.source import Malformed
from rlt.model.statement import Constraint


@dataclass(slots=True)
class Row:
    kind: str  # E, G, L, or N for one that constrains nothing
    terms: Terms = field(default_factory=dict)
    rhs: Side | None = None
    range: Side | None = None

    def constraint(self, name: str) -> Constraint:
        """A range reaches from the right-hand side into the open side; on an equality its sign gives the direction."""
        rhs = self.rhs or 0
        if self.range is not None and isinstance(rhs, float):
            raise Malformed("a range cannot be measured from an infinite right-hand side. Remove one of the two")
        width: Side = 0 if self.kind == "E" else math.inf
        if self.range is not None:
            width = max(self.range, -self.range)
        upward = self.kind == "G" or (self.kind == "E" and (self.range or 0) > 0)
        lower, upper = (rhs, rhs + width) if upward else (rhs - width, rhs)
        if width == math.inf:
            lower, upper = (rhs, math.inf) if upward else (-math.inf, rhs)
        return Constraint(name, self.terms, *sides(lower, upper))

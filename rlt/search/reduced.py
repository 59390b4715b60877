"""The problem that the search works on, and the way back to the user's."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.intervals import finite_reach
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import Polynomials, products
from rlt.algebra.terms import Terms
from rlt.model.feasibility import FEASIBLE
from rlt.model.problem import Problem
from rlt.model.statement import Variable
from rlt.solvers.safe import ROUNDING

# Data typed to ten digits can make redundant equalities contradict each other by this much, relative to their terms.
# Points there pass the feasibility check, so no node may be dropped for so small a contradiction.
DATA_PRECISION = 1e-9


@dataclass(frozen=True, eq=False)
class Reduced:
    """As a Problem: minimise row 0, with the other rows ≥ 0 or = 0."""

    rows: Polynomials
    equality: NDArray  # (rows,)
    sizes: Polynomials  # the rows as they would be if nothing had cancelled, which rounding errors are relative to
    lower: NDArray  # (variables,)
    upper: NDArray
    integer: NDArray
    names: list[str]
    recovery: Polynomials  # each of the user's variables, in these

    @property
    def binary(self) -> NDArray:
        """(variables + 1,) as monomials number their variables."""
        return np.r_[False, self.integer & (self.lower >= 0) & (self.upper <= 1)]

    @property
    def nonlinear(self) -> NDArray:
        """(variables,) whether each occurs in a nonlinear monomial."""
        marks = np.zeros(len(self.names) + 1, bool)
        batch = self.rows.monomials()
        marks[batch[(batch > 0).sum(axis=1) > 1]] = True
        return marks[1:]

    def error(self, reach: NDArray | None = None) -> NDArray:
        """(rows,) the allowance for rounding, ours and the data's, where no variable exceeds its reach."""
        sizes = self.sizes.values(finite_reach(self.lower, self.upper) if reach is None else reach)
        allowance = np.minimum(DATA_PRECISION * sizes, FEASIBLE / 10)
        allowance[0] = 0
        return ROUNDING * sizes + allowance

    def problem(self, lower: NDArray, upper: NDArray) -> Problem:
        """The same rows over another box, for choosing and forming products. Only binaries are marked integer."""
        sides: Any = [[side if math.isfinite(side) else None for side in end.tolist()] for end in (lower, upper)]
        variables = [Variable(*fields) for fields in zip(self.names, *sides, self.binary[1:].tolist(), strict=True)]
        exact: Any = [self.rows.terms(row) for row in range(len(self.rows))]
        return Problem(variables, exact, self.equality, [str(row) for row in range(len(self.rows))])

    def keeping(self, rows: NDArray) -> "Reduced":
        return replace(self, rows=self.rows[rows], equality=self.equality[rows], sizes=self.sizes[rows])

    def with_rows(self, rows: list[Terms], equality: bool = False) -> "Reduced":
        if not rows:
            return self
        new = Polynomials.from_terms(rows, len(self.names))
        return replace(
            self,
            rows=Polynomials.stack([self.rows, new]),
            equality=np.r_[self.equality, np.full(len(rows), equality)],
            sizes=Polynomials.stack([self.sizes, abs(new)]),
        )

    def afresh(self) -> "Reduced":
        """With these variables as the ones to recover."""
        count = len(self.names)
        return replace(self, recovery=Polynomials.linear(np.arange(count) + 1, np.zeros(count), np.ones(count), count))

    def with_binaries(self, count: int) -> "Reduced":
        """New variables, which occur nowhere yet."""
        variables = len(self.names) + count

        def widened(rows: Polynomials) -> Polynomials:
            table = MonomialTable.of([rows.table.monomials], variables)
            return Polynomials(table, rows.over(table))

        return Reduced(
            widened(self.rows),
            self.equality,
            widened(self.sizes),
            np.r_[self.lower, np.zeros(count)],
            np.r_[self.upper, np.ones(count)],
            np.r_[self.integer, np.ones(count, bool)],
            self.names + [f"digit {k}" for k in range(count)],
            widened(self.recovery),
        )

    def substituted(self, replacements: dict[int, Terms]) -> "Reduced":
        """With polynomials in the place of some variables. A variable that then occurs nowhere is removed."""
        count = len(self.names)
        images: list[Terms] = [{(): 1}, *(replacements.get(index, {(index,): 1}) for index in range(count))]
        kept = sorted({variable for image in images for monomial in image for variable in monomial})
        number = {variable: place for place, variable in enumerate(kept)}
        inner = Polynomials.from_terms(
            [{tuple(number[v] for v in monomial): value for monomial, value in image.items()} for image in images],
            len(kept),
        )
        lower, upper, binary = self.lower[kept], self.upper[kept], self.binary[np.r_[0, np.array(kept, int) + 1]]
        sizes = _composed(self.sizes, abs(inner), binary)
        rows, recovery = (_composed(outer, inner, binary) for outer in (self.rows, self.recovery))
        return Reduced(
            rows, self.equality, sizes, lower, upper, self.integer[kept], [self.names[k] for k in kept], recovery
        )


def _composed(outer: Polynomials, inner: Polynomials, binary: NDArray) -> Polynomials:
    outer = Polynomials.stack([outer])
    return Polynomials.stack([outer.compose(products(inner, outer.table.monomials, binary))])

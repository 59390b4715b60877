"""The problem that the search works on, and the way back to the user's."""

import math
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import terms
from rlt.algebra.curves import Curves
from rlt.algebra.intervals import Interval, finite_reach
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rounding import ROUNDING, exactly, outwards
from rlt.algebra.terms import Extended, Terms
from rlt.model.problem import Problem
from rlt.model.propagation import Propagator
from rlt.model.statement import Variable
from rlt.search.presolve.tuning import DATA_PRECISION
from rlt.solvers.gate.tuning import FEASIBLE


@dataclass(frozen=True, eq=False)
class Reduced:
    """As a Problem: minimise row 0, with the other rows ≥ 0 or = 0. Every step from the user's program is exact."""

    exact: list[Terms]
    rows: Polynomials  # the same, rounded
    equality: NDArray  # (rows,)
    lower: NDArray  # (variables,) rounded outwards
    upper: NDArray
    integer: NDArray
    names: list[str]
    recovery: list[Terms]  # each of the user's variables, in these
    # By name, since numbers change. No step may move, scale or remove the variables of a curve.
    tied: tuple[tuple[str, str, float], ...] = ()  # the result, the base and the exponent of each curve
    sums: frozenset[str] = frozenset()  # the variables of the squares that were kept

    @classmethod
    def of(cls, problem: Problem) -> "Reduced":
        lower, upper = outwards(problem.exact_box)
        recovery: list[Terms] = [{(index,): 1} for index in range(len(lower))]
        rows = list(problem.exact), problem.rows, problem.equality
        curves = zip(problem.curves.result, problem.curves.base, problem.curves.exponent.tolist(), strict=True)
        tied = tuple((problem.names[result], problem.names[base], exponent) for result, base, exponent in curves)
        return cls(*rows, lower, upper, problem.integer, problem.names, recovery, tied)

    @cached_property
    def curves(self) -> Curves:
        number = {name: j for j, name in enumerate(self.names)}
        return Curves.of([(number[result], number[base], exponent) for result, base, exponent in self.tied])

    @cached_property
    def untied(self) -> Curves:
        """The curves that no row stands for: all but the reciprocals whose product with their base is a term."""
        curves, batch = self.curves, self.rows.monomials()
        products = np.sort(np.column_stack([curves.result, curves.base]) + 1).astype(np.int32)
        return curves.where((curves.exponent != -1) | (MonomialTable.of([batch], len(self.names)).find(products) < 0))

    @cached_property
    def curved(self) -> NDArray:
        """(variables,) whether each is in a curve."""
        return self.curves.among(len(self.names))

    def propagator(self) -> Propagator:
        return Propagator(self.rows, self.equality, self.integer, self.errors()[1], self.curves)

    @property
    def binary(self) -> NDArray:
        """(variables + 1,) as monomials number their variables."""
        return np.r_[False, self.integer & (self.lower >= 0) & (self.upper <= 1)]

    @cached_property
    def nonlinear(self) -> NDArray:
        return self.multiplied | self.curved

    @cached_property
    def multiplied(self) -> NDArray:
        """(variables,) whether each occurs in a nonlinear monomial."""
        marks = np.zeros(len(self.names) + 1, bool)
        batch = self.rows.monomials()
        marks[batch[(batch > 0).sum(axis=1) > 1]] = True
        return marks[1:]

    @cached_property
    def sizes(self) -> Polynomials:
        return abs(self.rows)

    @cached_property
    def underflow(self) -> NDArray:
        return self.sizes.matrix.sum(axis=1) * sys.float_info.min

    def errors(self, reach: NDArray | None = None) -> tuple[NDArray, NDArray]:
        """(rows,) the allowances for our rounding and for the data's, where no variable exceeds its reach."""
        sizes = self.sizes.values(finite_reach(self.lower, self.upper) if reach is None else reach)
        allowance = np.fmin(DATA_PRECISION * sizes, FEASIBLE / 10)
        allowance[0] = 0
        return ROUNDING * sizes + self.underflow, allowance

    def problem(self, lower: NDArray, upper: NDArray) -> Problem:
        """The same rows over another box, for choosing and forming products. Only binaries are marked integer."""
        sides: Any = [[exactly(end) if math.isfinite(end) else None for end in side] for side in (lower, upper)]
        variables = [Variable(*fields) for fields in zip(self.names, *sides, self.binary[1:].tolist(), strict=True)]
        problem = Problem(variables, self.exact, self.equality, [str(row) for row in range(len(self.exact))])
        vars(problem)["rows"] = self.rows
        return problem

    def having(self, exact: list[Terms], equality: NDArray) -> "Reduced":
        return replace(self, exact=exact, rows=Polynomials.from_terms(exact, len(self.names)), equality=equality)

    def keeping(self, rows: NDArray) -> "Reduced":
        return replace(self, exact=[self.exact[k] for k in rows], rows=self.rows[rows], equality=self.equality[rows])

    def substituted(self, images: dict[int, Terms], without: Any = (), more: Any = ()) -> "Reduced":
        """With polynomials in the place of some variables, which are removed unless one of those has them.

        The rows numbered in `without` go, and the inequalities in `more` join, first.
        """
        rows = np.setdiff1d(np.arange(len(self.exact)), without).astype(int)
        back = set().union(*map(terms.variables, images.values()))
        kept = [j for j in range(len(self.names)) if j not in images or j in back]
        number, binaries = {j: place for place, j in enumerate(kept)}, set(np.flatnonzero(self.binary[1:]).tolist())

        def moved(row: Terms) -> Terms:
            row = terms.squarefree(terms.substitute(row, images), binaries)
            return row if len(kept) == len(self.names) else {tuple([number[v] for v in m]): c for m, c in row.items()}

        fewer = replace(self, lower=self.lower[kept], upper=self.upper[kept], integer=self.integer[kept])
        fewer = replace(fewer, names=[self.names[j] for j in kept], recovery=list(map(moved, self.recovery)))
        exact = [*(self.exact[row] for row in rows), *more]
        after = [moved(exact[0]), *(self._unless_slight(moved(row), row) for row in exact[1:])]
        return fewer.having(after, np.r_[self.equality[rows], np.zeros(len(more), bool)])

    def _unless_slight(self, row: Terms, before: Terms) -> Terms:
        """A constant that is all that is left of a row is no contradiction within the precision of its data."""
        if list(row) != [()] or terms.size(row[()]) > FEASIBLE / 10:
            return row
        size = sum(abs(float(value)) * self._reach[list(monomial)].prod() for monomial, value in before.items())
        return {} if terms.size(row[()]) <= DATA_PRECISION * size else row

    @cached_property
    def _reach(self) -> NDArray:
        return finite_reach(self.lower, self.upper)


def exact_box(box: Interval) -> list[tuple[Extended, Extended]]:
    ends = ([exactly(end) if math.isfinite(end) else end for end in side.tolist()] for side in box)
    return list(zip(*ends, strict=True))

"""A program as a file lists it, in arrays. Its Statement, which costs a fraction for each number, is made on demand."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.numerals import Numerals
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import entries
from rlt.algebra.terms import Terms
from rlt.io.memory import without_collections
from rlt.model.problem import Problem, problem_of
from rlt.model.statement import Constraint, Sense, Statement, Variable
from rlt.model.tuning import MODERATE


@dataclass(frozen=True, eq=False)
class Entries:
    """Terms, in any order. Row 0 is the objective."""

    row: NDArray  # (terms,)
    batch: NDArray  # (terms, width) monomials
    coefficients: Numerals

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        batch, coefficients = monomials.join(part.batch for part in parts), [part.coefficients for part in parts]
        return cls(np.concatenate([part.row for part in parts]), batch, Numerals.joined(coefficients))

    def __getitem__(self, places: NDArray) -> "Entries":
        return Entries(self.row[places], self.batch[places], self.coefficients[places])

    def repeats(self) -> tuple[NDArray, NDArray]:
        """The terms whose row has their monomial earlier too, in order, and the first such term for each."""
        both = np.column_stack([self.row, self.batch])
        key = monomials.keys(both, int(both.max(initial=0)))
        ranked = np.sort(key)
        if (ranked[1:] != ranked[:-1]).all():
            return np.zeros(0, int), np.zeros(0, int)
        firsts = monomials.distinct(key)
        first = firsts[np.searchsorted(key[firsts], key)]
        later = np.flatnonzero(first != np.arange(len(key)))
        return later, first[later]

    def gathered(self) -> "Entries":
        """With like terms added exactly, and no zeros."""
        terms = self if self.coefficients.values.all() else self[np.flatnonzero(self.coefficients.values)]
        later, first = terms.repeats()
        if not len(later):
            return terms
        given, totals = terms.coefficients, terms.coefficients[np.arange(len(terms.row))]
        is_twin = (np.bincount(first)[first] == 1) & given[later].equals(given[first])  # as in a symmetric matrix
        totals[first[is_twin]] = given[first[is_twin]] * 2
        others = first[~is_twin]
        sums: dict[int, Any] = dict(zip(others.tolist(), given[others].exact(), strict=True))
        for place, value in zip(others.tolist(), given[later[~is_twin]].exact(), strict=True):
            sums[place] += value
        totals[np.array(list(sums), int)] = Numerals.of(list(sums.values()))
        totals.values[later] = 0
        return replace(terms, coefficients=totals)[np.flatnonzero(totals.values)]


@dataclass(frozen=True, eq=False)
class Sides:
    names: list[str]
    lower: Numerals  # infinite where it is open
    upper: Numerals

    def exact(self, places: NDArray | slice) -> Iterator[tuple[Any, Any]]:
        ends = ([None if type(end) is float else end for end in s[places].exact()] for s in (self.lower, self.upper))
        return zip(*ends, strict=True)


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sides
    integer: NDArray  # (variables,)
    sense: Sense
    entries: Entries  # gathered
    rows: Sides  # from row 1
    name: str
    notes: tuple[str, ...]

    @property
    def is_moderate(self) -> bool:
        """Whether its numbers, and their quotients, are sure to be in the range of floating point."""
        sides = [side.values for part in (self.columns, self.rows) for side in (part.lower, part.upper)]
        sizes = abs(np.concatenate([self.entries.coefficients.values, *(side[np.isfinite(side)] for side in sides)]))
        return bool(((sizes == 0) | ((sizes > 1 / MODERATE) & (sizes < MODERATE))).all())

    @cached_property
    @without_collections()
    def statement(self) -> Statement:
        every = np.arange(len(self.rows.names))
        objective = self._terms(np.zeros(1, int))[0]
        return Statement(self._variables, self.sense, objective, self._constraints(every), self.name, self.notes)

    @cached_property
    @without_collections()
    def problem(self) -> Problem:
        """The same as its statement's. Only the variables' bounds are made exact, unless a row needs rewriting."""
        row, batch, count = self.entries.row, self.entries.batch, len(self.rows.names) + 1
        lengths, degrees = np.bincount(row, minlength=count)[1:], monomials.degrees(batch)
        has_powers = (np.r_[False, self.integer][batch[:, 1:]] & (batch[:, 1:] == batch[:, :-1])).any()
        if has_powers or row[degrees == 0].any() or not self.is_moderate:
            return problem_of(self.statement)
        is_short = (lengths <= 1) & (np.bincount(row, degrees, count)[1:] <= 1)
        short = problem_of(Statement(self._variables, self.sense, {}, self._constraints(np.flatnonzero(is_short))))
        if len(short.exact) > 1:
            return problem_of(self.statement)
        low, high, equal = self.rows.lower.values, self.rows.upper.values, self.rows.lower.equals(self.rows.upper)
        has = np.column_stack([low > -math.inf, (high < math.inf) & ~equal]) & ~is_short[:, None]
        owner, upper = np.nonzero(has)
        labels = ["", " (lower)", " (upper)"]
        kinds = zip(owner.tolist(), (has.sum(axis=1)[owner] // 2 * (1 + upper)).tolist(), strict=True)
        names = short.row_names + [self.rows.names[k] + labels[kind] for k, kind in kinds]
        problem = replace(
            short, exact=_Deferred(self, len(names)), equality=np.r_[False, equal[owner]], row_names=names
        )
        sides = np.r_[0, np.where(upper, high[owner], low[owner])]
        vars(problem)["rows"] = self._polynomials(np.r_[0, owner + 1], np.r_[short.sign, 1 - 2 * upper], sides)
        return problem

    @cached_property
    def _variables(self) -> list[Variable]:
        parts = zip(self.columns.names, self.columns.exact(slice(None)), self.integer.tolist(), strict=True)
        return [Variable(name, lower, upper, integer) for name, (lower, upper), integer in parts]

    @cached_property
    def _by_rows(self) -> tuple[NDArray, NDArray]:
        counts = np.bincount(self.entries.row, minlength=len(self.rows.names) + 1)
        return np.r_[0, counts.cumsum()], np.argsort(self.entries.row, kind="stable")

    def _of_rows(self, rows: NDArray) -> Entries:
        """Numbered by their places in `rows`."""
        owner, place = entries(self._by_rows[0], rows)
        return replace(self.entries[self._by_rows[1][place]], row=owner)

    def _terms(self, rows: NDArray) -> list[Terms]:
        found = self._of_rows(rows)
        pairs: list[Any] = list(zip(monomials.to_tuples(found.batch), found.coefficients.exact(), strict=True))
        ends = np.searchsorted(found.row, np.arange(len(rows) + 1)).tolist()
        return [dict(pairs[start:end]) for start, end in pairwise(ends)]

    def _constraints(self, chosen: NDArray) -> list[Constraint]:
        parts = zip(chosen.tolist(), self._terms(chosen + 1), self.rows.exact(chosen), strict=True)
        return [Constraint(self.rows.names[k], terms, lower, upper) for k, terms, (lower, upper) in parts]

    def _polynomials(self, rows: NDArray, signs: NDArray, sides: NDArray) -> Polynomials:
        """sign·(row - side)."""
        found, sided = self._of_rows(rows), np.flatnonzero(sides)
        owner, batch = np.r_[found.row, sided], monomials.join([found.batch, np.zeros((len(sided), 1), np.int32)])
        values = signs[owner] * np.r_[found.coefficients.values, -sides[sided]]
        return Polynomials.collect(owner, batch, values, len(rows), len(self.integer))


class _Deferred(Sequence[Terms]):
    """The exact rows of a table's problem."""

    def __init__(self, table: Table, count: int) -> None:
        self.table, self.length = table, count

    @cached_property
    @without_collections()
    def rows(self) -> Sequence[Terms]:
        return problem_of(self.table.statement).exact

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, place: Any) -> Any:
        return self.rows[place]

    def __iter__(self) -> Iterator[Terms]:
        return iter(self.rows)

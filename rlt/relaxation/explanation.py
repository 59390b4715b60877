"""A relaxation as a person would derive it."""

import math
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from rlt.algebra.text import counted, monomial_text, number, polynomial_text, sum_text
from rlt.io.display import abridged
from rlt.model.listing import sides_text
from rlt.relaxation.lifting import Lifting
from rlt.relaxation.names import factor_names
from rlt.relaxation.products.bases import factors_of

LONGEST_FACTOR = 60  # characters; a longer factor goes by its name alone


class Explanation:
    def __init__(self, lifting: Lifting, cuts: Sequence[str], most: int) -> None:
        """At most `most` lines of each kind are shown."""
        self.lifting, self.problem, self.cuts, self.most = lifting, lifting.problem, cuts, most
        self.factors = factors_of(self.problem)
        prefixes = ("y" * length for length in count(1))
        self.prefix = next(
            p for p in prefixes if not any(n[len(p) :].isdigit() and n.startswith(p) for n in self.problem.names)
        )

    def lines(self) -> Iterator[str]:
        milp, problem = self.lifting.milp, self.problem
        lifted = range(len(problem.variables), len(milp.c))
        stands_for = (
            f"{self._name(k)} = {polynomial_text(self.lifting.columns.terms(k), problem.names)}" for k in lifted
        )
        yield from self._section("Lifted variables", stands_for, len(lifted))
        used = np.flatnonzero(milp.c)
        objective = self._sum(used, problem.sign * milp.c[used], problem.sign * milp.offset)
        sense = "minimize" if problem.sign > 0 else "maximize"
        yield from self._section("Objective", iter([f"{sense} {objective}"]), 1)
        for title, rows in self._kinds():
            yield from self._section(title, map(self._row, rows[: self.most].tolist()), len(rows))
        declared = np.flatnonzero(problem.box.bounded[1:] | problem.integer)
        yield from self._section("Bounds", map(self._bounds, declared.tolist()), len(declared))

    def _kinds(self) -> list[tuple[str, NDArray]]:
        lifting, selection = self.lifting, self.lifting.selection
        base = selection.base[lifting.origins.pair]
        single = (selection.factors[base] > 0).sum(axis=1) == 1
        stated = single & (selection.multiplier[lifting.origins.pair, -1] == 0)
        cuts_end = len(base) + len(lifting.origins.cut)
        return [
            ("Constraints", np.flatnonzero(stated)),
            ("Equalities times monomials", np.flatnonzero(~stated & selection.equality[base])),
            ("Inequalities times bounds", np.flatnonzero(~stated & single & ~selection.equality[base])),
            ("Products of inequalities", np.flatnonzero(~single & ~selection.equality[base])),
            ("Products of bounds", np.arange(cuts_end, lifting.milp.A.shape[0])),
            ("Cuts", np.arange(len(base), cuts_end)),
        ]

    def _section(self, title: str, lines: Iterator[str], total: int) -> Iterator[str]:
        if total:
            yield f"{title} ({total:,})" if total > 1 else title
            yield from ("  " + line for line in abridged(lines, total, self.most))
            yield ""

    def _name(self, column: int) -> str:
        names = self.problem.names
        return names[column] if column < len(names) else f"{self.prefix}{column - len(names) + 1}"

    def _sum(self, columns: NDArray, coefficients: NDArray, constant: float = 0.0) -> str:
        order = np.lexsort((columns, columns < len(self.problem.names)))
        terms = [(coefficients[k], self._name(columns[k])) for k in order[:100]] + [(constant, "")] * bool(constant)
        return sum_text(terms, len(columns) + bool(constant))

    def _row(self, row: int) -> str:
        milp, origin = self.lifting.milp, self.lifting.origins[row]
        span = slice(milp.A.indptr[row], milp.A.indptr[row + 1])
        relation = "=" if milp.row_upper[row] < math.inf else ">="
        linear = f"{self._sum(milp.A.indices[span], milp.A.data[span])} {relation} {number(milp.row_lower[row], 6)}"
        names = factor_names(self.lifting, row, self.cuts)
        if len(names) == 1:
            return f"{names[0]}:  {linear}"
        factors = [polynomial_text(self.factors.terms(factor), self.problem.names) for factor in origin.constraints]
        factors += [self._bound_factor(*bound) for bound in origin.bounds]
        factors += [monomial_text(origin.monomial, self.problem.names)] * bool(origin.monomial)
        product = "".join(f"({text})" if len(text) <= LONGEST_FACTOR else "(…)" for text in factors)
        return f"{' × '.join(f'[{name}]' for name in names)}:  {product} {relation} 0\n      {linear}"

    def _bound_factor(self, variable: int, upper: bool) -> str:
        name = self.problem.names[variable]
        constant = self.problem.upper[variable] if upper else -self.problem.lower[variable]
        terms = [(constant, ""), (-1, name)] if upper else [(1, name), (constant, "")]
        return sum_text([term for term in terms if term[0]], 2)

    def _bounds(self, index: int) -> str:
        variable = self.problem.variables[index]
        return sides_text(variable.lower, variable.name, variable.upper) + ", integer" * variable.integer


def size_text(rows: int, columns: int, nonzeros: int, integers: int) -> str:
    integer = f" ({integers:,} integer)" if integers else ""
    return f"{counted(rows, 'row')}, {counted(columns, 'column')}{integer}, {counted(nonzeros, 'non-zero')}"

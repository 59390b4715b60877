"""Conic conditions on lifted variables, and their products with linear factors, enforced by linear cuts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import owners, spread
from rlt.algebra.rounding import ROUNDING
from rlt.algebra.rows import Rows
from rlt.algebra.text import listing
from rlt.model.problem import Problem
from rlt.relaxation.cuts.cones import SecondOrder, quadratic_cones
from rlt.relaxation.cuts.minors import Semidefinite, minors
from rlt.relaxation.cuts.tuning import VIOLATED

Kind = SecondOrder | Semidefinite


@dataclass(frozen=True, eq=False)
class Conditions:
    """Runs of polynomials whose values lie in a cone at every feasible point."""

    kinds: list[Kind]
    names: list[str]
    rows: Polynomials
    sizes: NDArray  # (rows,) of their terms in the program's box, to which rounding in any coordinates is relative

    @property
    def starts(self) -> NDArray:
        return np.cumsum([0, *(kind.size for kind in self.kinds)])

    def where(self, usable: NDArray) -> "Conditions":
        """Those whose rows are all usable."""
        sizes = np.diff(self.starts)
        whole = np.bincount(owners(self.starts), usable, len(sizes)) == sizes
        kept = np.flatnonzero(whole).tolist()
        rows = np.repeat(whole, sizes)
        kinds, names = [self.kinds[k] for k in kept], [self.names[k] for k in kept]
        return Conditions(kinds, names, self.rows[rows], self.sizes[rows])

    def within(self, table: MonomialTable) -> "Conditions":
        return self.where(abs(self.rows.matrix) @ (table.find(self.rows.table.monomials) < 0) == 0)


def conditions(problem: Problem) -> Conditions:
    """The program's cones, its constraints that are cones, and the semidefinite blocks of merged terms."""
    found: list[tuple[Kind, str, Polynomials]] = []
    rows = problem.rows
    if (cones := problem.cones) is not None:
        spans = zip(cones.names, cones.starts, cones.starts[1:], strict=False)
        found += [(SecondOrder(int(end - start)), f"cone {name}", cones.rows[start:end]) for name, start, end in spans]
    for row, linear in quadratic_cones(problem):
        found.append((SecondOrder(len(linear)), f"cone {problem.row_names[row]}", linear))
    for kind, forms in minors(rows):
        names = [problem.names[v - 1] for v in np.unique(forms.monomials()).tolist() if v]
        found.append((kind, f"sum of squares in {listing(names)}", forms))
    rows = Polynomials.stack([rows[:0], *(part for _, _, part in found)])
    sizes = rows.sizes(problem.lower, problem.upper)
    return Conditions([kind for kind, _, _ in found], [name for _, name, _ in found], rows, sizes)


def with_products(plain: Conditions, problem: Problem, table: MonomialTable) -> Conditions:
    """Also each times a bound or a linear inequality, where the table has the monomials."""
    factors, names = _linear_factors(problem)
    starts, kinds = plain.starts, plain.kinds
    # A candidate is a factor whose first variable multiplies the last monomial of a condition's last row.
    last = plain.rows.table.monomials[plain.rows.matrix.indices[plain.rows.matrix.indptr[starts[1:]] - 1]]
    partners = defaultdict(set)
    for monomial in monomials.to_tuples(table.monomials[monomials.degrees(table.monomials) > 1]):
        for place, variable in enumerate(monomial):
            partners[monomial[:place] + monomial[place + 1 :]].add(variable)
    by_variable = defaultdict(list)
    for factor in range(len(factors)):
        by_variable[min(monomial for monomial in factors.terms(factor) if monomial)[0]].append(factor)
    pairs = [
        (k, f) for k, m in enumerate(monomials.to_tuples(last)) for v in sorted(partners[m]) for f in by_variable[v]
    ]
    condition, factor = np.array(pairs, int).reshape(-1, 2).T
    owner, row = spread(starts[condition], np.diff(starts)[condition])
    products = plain.rows.times(row, factors, factor[owner], problem.binary)
    sizes = np.r_[plain.sizes, plain.sizes[row] * factors.sizes(problem.lower, problem.upper)[factor[owner]]]
    names = plain.names + [f"{plain.names[k]} times {names[f]}" for k, f in pairs]
    rows = Polynomials.stack([plain.rows, products])
    return Conditions(kinds + [kinds[k] for k, _ in pairs], names, rows, sizes).within(table)


def _linear_factors(problem: Problem) -> tuple[Polynomials, list[str]]:
    rows = np.flatnonzero((problem.rows.degrees() == 1) & ~problem.equality)
    rows = rows[rows > 0]
    low, high = np.flatnonzero(np.isfinite(problem.lower)), np.flatnonzero(np.isfinite(problem.upper))
    constant, slope = np.r_[-problem.lower[low], problem.upper[high]], np.repeat([1.0, -1.0], [len(low), len(high)])
    bounds = Polynomials.linear(np.r_[low, high] + 1, constant, slope, len(problem.variables))
    names = [problem.bound_name(v, upper) for upper, side in ((False, low), (True, high)) for v in side.tolist()]
    return Polynomials.stack([problem.rows[rows], bounds]), [problem.row_names[row] for row in rows] + names


class Conic:
    def __init__(self, conditions: Conditions, table: MonomialTable) -> None:
        self.matrix, self.names = Rows.of(conditions.rows.over(table)), conditions.names
        self.margins = ROUNDING * conditions.sizes
        members = defaultdict(list)
        for index, kind in enumerate(conditions.kinds):
            members[kind].append(index)
        starts = conditions.starts
        self.groups = [
            (kind, np.array(same), starts[same][:, None] + np.arange(kind.size)) for kind, same in members.items()
        ]

    def separate(self, y: NDArray, matrix: Rows | None = None, every: bool = False) -> Iterator[tuple[Rows, NDArray]]:
        """Cuts, and the condition of each. `matrix` has the rows in other coordinates, where y is in those.

        If `every`, also those that are not violated.
        """
        matrix = self.matrix if matrix is None else matrix
        values = matrix.values(y)
        for kind, index, rows in self.groups:
            normals = kind.normals(values[rows])
            violated = (normals * values[rows]).sum(axis=1) < -VIOLATED / 10 * (1 + abs(values[rows]).max(axis=1))
            if count := int((violated := violated | every).sum()):
                normals, rows = normals[violated], rows[violated]
                layout = np.arange(count + 1) * kind.size, rows.ravel(), normals.ravel()
                cuts, each = Rows(*layout, (count, len(values))).times(matrix), np.arange(count)
                data = np.concatenate([cuts.data, (abs(normals) * self.margins[rows]).sum(axis=1)])
                places = np.concatenate([owners(cuts.indptr), each]), np.concatenate([cuts.indices, 0 * each])
                yield Rows.collect(*places, data, cuts.shape), index[violated]

"""Products of constraints, the *bases* that bound factors and monomials then multiply."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from rlt.algebra import monomials
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import chunks, entries, owners, row_maxima, spread
from rlt.model.problem import Problem
from rlt.relaxation.products.reduction import needed_rows
from rlt.relaxation.products.scopes import Scope
from rlt.relaxation.products.size import Budget
from rlt.relaxation.products.tuning import CHUNK, ORDERINGS


@dataclass(frozen=True, eq=False)
class Bases:
    """Factors are numbered as `factors_of` lists them; 0 is padding."""

    factors: NDArray  # (bases, width) ascending
    polynomials: Polynomials
    equality: NDArray  # (bases,)


def factors_of(problem: Problem) -> Polynomials:
    """Row 0 is 1, then the constraints by their own numbers, then x and 1 - x for each binary x."""
    binaries, variables = np.flatnonzero(problem.binary), len(problem.variables)
    variable, turn = np.r_[0, np.repeat(binaries, 2)], np.r_[1.0, np.tile([0.0, 1.0], len(binaries))]
    linear = Polynomials.linear(variable, turn, (1 - 2 * turn) * (variable > 0), variables)
    return Polynomials.stack([linear[:1], problem.rows[1:], linear[1:]])


def factor_name(problem: Problem, factor: int) -> str:
    if factor < len(problem.exact):
        return problem.row_names[factor]
    place, upper = divmod(factor - len(problem.exact), 2)
    return problem.bound_name(int(np.flatnonzero(problem.binary)[place]) - 1, bool(upper))


def select_bases(problem: Problem, scope: Scope, order: int, budget: Budget) -> Bases:
    """Each constraint, and each product of up to `order` inequalities that stays within the scope."""
    factors, single = factors_of(problem), _needed(problem)
    levels = [Bases(single[:, None], factors[single], problem.equality[single])]
    pairing = _Pairing(problem, factors, single, scope, budget) if order > 1 and len(single) else None
    frontier = levels[0]
    for count in range(2, order + 1):
        if pairing is None or not len(frontier.factors):
            break
        base, factor = pairing.inequalities(frontier)
        if count < order:
            base, factor = np.hstack([(base, factor), pairing.binaries(frontier)])
        product = frontier.polynomials.times(base, factors, factor, problem.binary)
        numbers = np.column_stack([frontier.factors[base], factor]).astype(np.int32)
        promising = (product.lengths() > 0) & scope.holds(leading(product, pairing.weights[0]))
        frontier = _subset(Bases(numbers, product, frontier.equality[base]), promising)
        outside = abs(frontier.polynomials.matrix) @ ~scope.holds(product.table.monomials)
        levels.append(_subset(frontier, outside == 0))
    return Bases(
        monomials.join(level.factors for level in levels),
        Polynomials.stack([level.polynomials for level in levels]),
        np.concatenate([level.equality for level in levels]),
    )


def _needed(problem: Problem) -> NDArray:
    """Of inequalities that differ only by a constant, the tightest: its products imply the others'."""
    endless = np.full(len(problem.variables), np.inf)
    return 1 + needed_rows(problem.rows[1:], problem.equality[1:], (-endless, endless)).astype(np.int32)


def _subset(bases: Bases, kept: NDArray) -> Bases:
    return Bases(bases.factors[kept], bases.polynomials[kept], bases.equality[kept])


def leading(polynomials: Polynomials, weight: NDArray) -> NDArray:
    """Each row's monomial with the greatest total weight of variables; 1 for an empty row."""
    matrix, batch = polynomials.matrix, polynomials.table.monomials
    score, row = weight[batch].sum(axis=1)[matrix.indices], owners(matrix.indptr)
    best = score == row_maxima(score, matrix.indptr)[row]
    entry = np.zeros(len(polynomials), int)
    entry[row[best]] = matrix.indices[best]
    return batch[entry]


def orderings(scope: Scope) -> NDArray:
    """(ORDERINGS, variables + 1) weights. The first favours degree, the next the variables with few neighbours."""
    weights = np.random.default_rng(0).random((ORDERINGS, scope.variables + 1))
    weights[0] += 1000
    if scope.graph is not None:
        weights[1] = (1 + weights[1] / 1000) / scope.graph.counts
    weights[:, 0] = 0
    return weights


class _Pairing:
    """Finds the factors that may extend each base, through an index on the variables of leading monomials."""

    def __init__(self, problem: Problem, factors: Polynomials, needed: NDArray, scope: Scope, budget: Budget) -> None:
        self.problem, self.factors, self.scope, self.budget = problem, factors, scope, budget
        self.weights = orderings(scope)
        self.leads = [leading(factors, weight) for weight in self.weights]
        self.degrees = factors.degrees()
        self.usable = needed[~problem.equality[needed] & (self.degrees[needed] > 0)].astype(int)
        anchor = scope.rarest(self.leads[1][self.usable])
        shape = (scope.variables + 1, len(factors))
        self.by_anchor = csr_array((np.ones(len(anchor), bool), (anchor, self.usable)), shape)

    def inequalities(self, bases: Bases) -> NDArray:
        """(2, pairs) a base, and an inequality numbered no lower than its last factor."""
        rows = np.flatnonzero(~bases.equality & (bases.factors[:, -1] < len(self.problem.exact)))
        leads = [leading(bases.polynomials, weight) for weight in self.weights]
        found = [self._sharing_a_binary(bases, rows)]
        self._charge(bases, found[0])
        for base, factor in self._candidates(bases, rows, leads[1]):
            for left, right in zip(leads, self.leads, strict=True):
                held = self.scope.holds(monomials.times(left[base], right[factor], self.problem.binary))
                base, factor = base[held], factor[held]
            found.append(np.array([base, factor]))
            self._charge(bases, found[-1])
        pairs = np.hstack(found)
        return pairs[:, monomials.distinct(pairs[0] * len(self.factors) + pairs[1])]

    def _candidates(self, bases: Bases, rows: NDArray, lead: NDArray) -> Iterator[tuple[NDArray, NDArray]]:
        if self.scope.graph is None:
            if not self.problem.binary.any() and self.scope.support is None:  # degrees add, so most bases are full
                widest = max(self.scope.dense_degree, self.scope.clique_degree)
                room = widest - self.degrees[self.usable].min(initial=100)
                rows = rows[bases.polynomials.degrees()[rows] <= room]
            starts = np.searchsorted(self.usable, bases.factors[rows, -1])
            for part in chunks(len(self.usable) - starts, CHUNK):
                owner, place = spread(starts[part], len(self.usable) - starts[part])
                yield rows[part][owner], self.usable[place]
            return
        anchor, graph = self.scope.rarest(lead[rows]), self.scope.graph.neighbours
        rows, anchor = rows[anchor > 0], anchor[anchor > 0]
        for part in chunks((graph @ np.diff(self.by_anchor.indptr))[anchor] + self.scope.graph.counts[anchor], CHUNK):
            owner, edge = entries(graph.indptr, anchor[part])
            neighbour, place = entries(self.by_anchor.indptr, graph.indices[edge])
            base, factor = rows[part][owner[neighbour]], self.by_anchor.indices[place]
            later = factor >= bases.factors[base, -1]
            yield base[later], factor[later]

    def _sharing_a_binary(self, bases: Bases, rows: NDArray) -> NDArray:
        """x·x = x can cancel a leading monomial, so these pairs are multiplied out to see."""
        if not self.problem.binary.any():
            return np.zeros((2, 0), int)
        left, right = bases.polynomials[rows], self.factors[self.usable]
        shared = (
            self._binaries(left, 2) @ self._binaries(right, 1).T + self._binaries(left, 1) @ self._binaries(right, 2).T
        )
        base, factor = shared.nonzero()
        base, factor = rows[base], self.usable[factor]
        (first, sure), (second, also_sure) = map(self._continuous_lead, (bases.polynomials, self.factors))
        possible = ~(sure[base] & also_sure[factor]) | self.scope.holds(monomials.times(first[base], second[factor]))
        base, factor = base[possible], factor[possible]
        return np.array([base, factor])[:, factor >= bases.factors[base, -1]]

    def _continuous_lead(self, polynomials: Polynomials) -> tuple[NDArray, NDArray]:
        """The leading monomial in the other variables, and whether it is there with every binary at 1.

        Where that holds for two factors, their product keeps the product of those monomials.
        """
        binary, matrix = self.problem.binary, polynomials.matrix
        weight = np.where(binary, 0, self.weights[0])
        lead = leading(polynomials, weight)
        lead = np.sort(np.where(binary[lead], 0, lead), axis=1)
        score, row = weight[polynomials.table.monomials].sum(axis=1)[matrix.indices], owners(matrix.indptr)
        total = np.bincount(row, matrix.data * (score >= weight[lead].sum(axis=1)[row] - 1e-10), len(lead))
        return lead, abs(total) > 1e-9 * (abs(matrix) @ np.ones(matrix.shape[1]))

    def binaries(self, bases: Bases) -> NDArray:
        """(2, pairs) a base with a nonlinear factor, and x or 1 - x for a binary x: these too can cancel terms."""
        rows = np.flatnonzero((self.degrees[bases.factors] > 1).any(axis=1))
        base, place = self._binaries(bases.polynomials[rows], 2).nonzero()
        base, factor = np.repeat(rows[base], 2), len(self.problem.exact) + (2 * place[:, None] + [0, 1]).ravel()
        is_complement = (factor - len(self.problem.exact)) % 2 == 1
        wanted = (factor > bases.factors[base, -1]) & ~(bases.equality[base] & is_complement)
        pairs = np.array([base, factor], int)[:, wanted]
        self._charge(bases, pairs)
        return pairs

    def _binaries(self, polynomials: Polynomials, degree: int) -> csr_array:
        """(polynomials, binaries), true where one occurs in a term of at least that degree."""
        matrix = polynomials.matrix.copy()
        matrix.data[monomials.degrees(polynomials.table.monomials)[matrix.indices] < degree] = 0
        matrix.eliminate_zeros()
        return Polynomials(polynomials.table, matrix).incidence()[:, np.flatnonzero(self.problem.binary)]

    def _charge(self, bases: Bases, pairs: NDArray) -> None:
        """Multiplying out costs time and memory for each variable of each product of two terms."""
        width = bases.polynomials.table.monomials.shape[1] + self.factors.table.monomials.shape[1]
        terms = bases.polynomials.lengths()[pairs[0]] @ self.factors.lengths()[pairs[1]].astype(float)
        self.budget.spend(width * float(terms))

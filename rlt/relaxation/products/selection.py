"""Choosing the products, before any is formed.

A product is a base times a multiplier. For an inequality, or for the base 1, the multiplier is a signature, which
stands for several products of bound factors; for an equality it is the monomial itself. Multipliers grow one variable
at a time, and only by neighbours of a variable already in the product, so the work follows the size of the result.
"""

from dataclasses import dataclass
from math import comb

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.ragged import chunks, entries
from rlt.model.problem import Problem
from rlt.relaxation.products.bases import Bases, leading, orderings, select_bases
from rlt.relaxation.products.scopes import Scope
from rlt.relaxation.products.size import Budget, TooLarge
from rlt.relaxation.products.tuning import CHUNK, LEVEL_ALLOWANCE, QUICK


@dataclass(frozen=True, eq=False)
class Selection:
    """The same in any coordinates that shift and scale each variable."""

    factors: NDArray  # (bases, width) the numbers of each base's factors
    equality: NDArray  # (bases,)
    base: NDArray  # (pairs,)
    multiplier: NDArray  # (pairs, width)
    signatures: NDArray  # (signatures, width) of the products of bound factors alone
    covered: NDArray  # (monomials, width) the signatures and their divisors
    nonzeros: float  # an estimate, from above


@dataclass(frozen=True, eq=False)
class _Level:
    """The pairs whose multipliers have one degree, sorted by base and then by multiplier."""

    base: NDArray
    multiplier: NDArray
    nonzeros: NDArray

    def __getitem__(self, kept: NDArray) -> "_Level":
        return _Level(self.base[kept], self.multiplier.take(kept, axis=0), self.nonzeros[kept])


def select(
    problem: Problem, scope: Scope, order: int, limit: float, depth: int | None = None, *, singly: bool = False
) -> Selection:
    """Every product within the scope that no others imply.

    A product with a constraint in it has at most `depth` factors, if that is given; `singly`, it has no second one.
    """
    depth = order if depth is None else depth
    signatures, covered = select_signatures(problem, scope, order, limit)
    Budget(limit).spend(signatures.nonzeros.sum())
    bases = select_bases(problem, scope, 1 if singly else depth, Budget(min(LEVEL_ALLOWANCE * limit, limit + QUICK)))
    room = depth - monomials.degrees(bases.factors)
    levels = _Growth(problem, scope, bases, limit).levels(room)
    kept = _unimplied(levels, problem, bases.equality)
    # A constraint on bounded variables stays as it was stated: solvers propagate it and derive cuts from it.
    stated = (monomials.degrees(bases.factors) == 1) & (bases.polynomials.incidence() @ ~problem.box.two_sided == 0)
    kept[0] |= stated
    levels = [level[np.flatnonzero(keep)] for level, keep in zip(levels, kept, strict=True)]
    nonzeros = sum(level.nonzeros.sum() for level in levels) + signatures.nonzeros.sum()
    if nonzeros > limit:
        raise TooLarge(nonzeros, complete=True)
    base, multiplier = np.concatenate([v.base for v in levels]), monomials.join(v.multiplier for v in levels)
    return Selection(bases.factors, bases.equality, base, multiplier, signatures.multiplier, covered, float(nonzeros))


def select_signatures(problem: Problem, scope: Scope, order: int, limit: float) -> tuple[_Level, NDArray]:
    """The signatures of two or more bound factors that no others imply, and every monomial that they cover."""
    one = Bases(np.zeros((1, 1), np.int32), Polynomials.from_terms([{(): 1}], scope.variables), np.zeros(1, bool))
    levels = _Growth(problem, scope, one, limit).levels(np.array([order]))[2:]
    needed = _unimplied(levels, problem, one.equality)
    kept = [level[np.flatnonzero(keep)] for level, keep in zip(levels, needed, strict=True)]
    signatures = monomials.join(level.multiplier for level in kept)
    nonzeros = np.concatenate([np.zeros(0), *(level.nonzeros for level in kept)])
    return _Level(np.zeros(len(signatures), int), signatures, nonzeros), monomials.join(v.multiplier for v in levels)


class _Growth:
    def __init__(self, problem: Problem, scope: Scope, bases: Bases, limit: float) -> None:
        self.problem, self.scope, self.bases, self.limit = problem, scope, bases, limit
        self.lengths = bases.polynomials.lengths()
        self.leads = [leading(bases.polynomials, weight) for weight in orderings(scope)[:2]]
        self.anchor = scope.rarest(self.leads[1])[:, None]
        self.plain = not bases.factors.any()  # the one base is 1

    def levels(self, room: NDArray) -> list[_Level]:
        """`room` is the highest degree of each base's multiplier."""
        count = len(room)
        levels = [_Level(np.arange(count), np.zeros((count, 1), np.int32), self.lengths.astype(float))]
        for degree in range(1, int(room.max(initial=0)) + 1):
            level = self._next(levels[-1][np.flatnonzero(room[levels[-1].base] >= degree)], degree)
            if not len(level.base):
                break
            levels.append(level)
        return levels

    def _next(self, level: _Level, degree: int) -> _Level:
        last = level.multiplier[:, -1]
        least = np.maximum(last + self.problem.binary[last], 1)
        anchor = self.scope.rarest(np.hstack([self.anchor[level.base], level.multiplier]))
        starts, lengths = self.scope.candidates(anchor, least)
        budget, parts = Budget(LEVEL_ALLOWANCE * self.limit), []
        for part in chunks(lengths, CHUNK):
            owner, variable = self.scope.listed(starts[part], lengths[part])
            owner += part.start
            usable = np.flatnonzero(self.problem.box.bounded[variable] | self.bases.equality[level.base[owner]])
            owner, variable = owner[usable], variable[usable]
            base = level.base[owner]
            multiplier = np.column_stack([level.multiplier.take(owner, axis=0), variable])[:, -degree:]
            held = self._held(base, multiplier)
            base, multiplier = base[held], multiplier.take(held, axis=0)
            parts.append(_Level(base, multiplier, self._nonzeros(base, multiplier)))
            budget.spend(parts[-1].nonzeros.sum())
        if not parts:
            return level
        return _Level(
            *(np.concatenate([getattr(p, name) for p in parts]) for name in ("base", "multiplier", "nonzeros"))
        )

    def _held(self, base: NDArray, multiplier: NDArray) -> NDArray:
        """The indices of the pairs whose every term stays within the scope."""
        if self.plain:
            return np.flatnonzero(self.scope.holds(multiplier))
        held, binary, polynomials = np.arange(len(base)), self.problem.binary, self.bases.polynomials
        for lead in self.leads:
            held = held[self.scope.holds(monomials.times(lead[base[held]], multiplier[held], binary))]
        outside = np.zeros(len(held), bool)
        for part in chunks(self.lengths[base[held]], CHUNK):
            owner, entry = entries(polynomials.matrix.indptr, base[held[part]])
            terms = polynomials.table.monomials[polynomials.matrix.indices[entry]]
            inside = self.scope.holds(monomials.times(terms, multiplier[held[part]][owner], binary))
            outside[part][owner[~inside]] = True
        return held[~outside]

    def _nonzeros(self, base: NDArray, multiplier: NDArray) -> NDArray:
        rows, terms = self.problem.box.sizes(multiplier)
        if self.plain:
            return terms
        variables, degree = self.scope.variables, multiplier.shape[1] + self.bases.polynomials.table.monomials.shape[1]
        columns = 2**variables if self.problem.binary[1:].all() else comb(variables + degree, degree)
        products = np.minimum(terms * self.lengths[base], rows * min(columns, 2**62))
        return np.where(self.bases.equality[base], self.lengths[base], products)


def _unimplied(levels: list[_Level], problem: Problem, equality: NDArray) -> list[NDArray]:
    """A product p is the sum of p·(x - l) and p·(u - x), up to scale, so it goes where those two are kept."""
    wide = problem.box.two_sided & (problem.box.lower < problem.box.upper)
    size = max(len(problem.variables), len(equality))
    kept = [np.ones(len(level.base), bool) for level in levels]
    for keep, level, higher in zip(kept, levels, levels[1:], strict=False):
        known = monomials.keys(np.column_stack([level.base, level.multiplier]), size)
        for position in reversed(range(higher.multiplier.shape[1])):
            if not keep.any():
                break
            parents = np.flatnonzero(wide[higher.multiplier[:, position]] & ~equality[higher.base])
            lower = monomials.without(higher.multiplier.take(parents, axis=0), position)
            found = monomials.search(known, monomials.keys(np.column_stack([higher.base[parents], lower]), size))
            keep[found[found >= 0]] = False
    return kept

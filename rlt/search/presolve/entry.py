"""From a program to the plain polynomial problem that presolve starts from."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials, terms
from rlt.algebra.intervals import finite_reach
from rlt.algebra.monomials import MonomialTable
from rlt.algebra.terms import Monomial, Terms
from rlt.errors import RLTError
from rlt.model.problem import Problem, problem_of, spoken
from rlt.model.statement import Constraint, Statement, Variable
from rlt.relaxation.coordinates import Coordinates, conditioned
from rlt.relaxation.products.scopes import Scope, Support
from rlt.relaxation.products.selection import select_signatures
from rlt.relaxation.products.size import TooLarge
from rlt.search.presolve.functions import in_logarithms, within, without_denominators
from rlt.search.presolve.reduced import Reduced
from rlt.search.presolve.tuning import FAR, HIGHEST_DEGREE, MOST_DIVISORS, MOST_NONZEROS, SMALL


def enter(statement: Statement, problem: Problem) -> Reduced:
    _require_finite(problem)
    count, statement = len(problem.variables), spoken(statement)
    stated = Reduced.of(problem) if statement.curves else None
    if stated and (box := stated.propagator().tighten(stated.lower, stated.upper, rounds=20)):
        statement = replace(without_denominators(within(statement, box), box), functions={})
        problem = problem_of(statement := in_logarithms(statement, box))
    statement = replace(statement, functions={})  # the search has no use for them: it offers its points to the gate
    most = _most_divisors(problem)
    if statement.cones or _tall(problem.rows.table.monomials, most).any():
        problem = problem_of(_without_tall_monomials(_without_cones(statement), most))
    coordinates = _coordinates(problem)
    moved, recovery = coordinates.apply(problem), coordinates.recovery()[:count]
    sums = frozenset(problem.names[index] for index in statement.squares)
    reduced = replace(Reduced.of(moved), integer=problem.integer, recovery=recovery, sums=sums)
    fixed = {
        j: terms.constant(Fraction(low))
        for j, (low, high) in enumerate(moved.exact_box)
        if low == high and not reduced.curved[j]
    }
    return _scaled_up(reduced.substituted(fixed) if fixed or (reduced.binary != problem.binary).any() else reduced)


def _require_finite(problem: Problem) -> None:
    sizes = problem.rows.sizes(problem.lower, problem.upper)
    if len(rows := np.flatnonzero(~np.isfinite(sizes))):
        raise RLTError(f"{problem.place(rows[0])} overflows floating point. Rescale it, or narrow the bounds.")


def _coordinates(problem: Problem) -> Coordinates:
    """Each node has coordinates of its own, so these only keep the boxes within reach of floating point."""
    origin = conditioned(problem, problem.rows.table.monomials, centre=False).origin
    nearest, width = np.clip(0.0, problem.lower, problem.upper), problem.upper - problem.lower
    in_monomials = np.isin(np.arange(len(origin)) + 1, problem.rows.table.monomials[len(origin) + 1 :])
    origin = np.where(~in_monomials & (abs(nearest) > FAR * width) & (width > 0), nearest, origin)
    reach = np.maximum(origin - problem.lower, problem.upper - origin)
    movable = ~problem.curves.among(len(origin))
    return Coordinates(
        origin * movable, np.where(movable & (reach > 0) & (reach < SMALL), 2.0 ** np.frexp(reach)[1], 1.0)
    )


def _scaled_up(problem: Reduced) -> Reduced:
    sizes = problem.sizes.values(np.minimum(finite_reach(problem.lower, problem.upper), 1))
    if not len(small := np.flatnonzero((sizes[1:] > 0) & (sizes[1:] < SMALL)) + 1):
        return problem
    exact = list(problem.exact)
    for row in small.tolist():
        exact[row] = terms.scale(exact[row], 2 ** -math.frexp(sizes[row])[1])
    return problem.having(exact, problem.equality)


def _most_divisors(problem: Problem) -> int:
    batch, count = problem.rows.table.monomials, len(problem.variables)
    divisors = monomials.divisor_counts(batch)
    for most in MOST_DIVISORS[:-1]:
        if (divisors[divisors <= most] ** 2).sum() <= MOST_NONZEROS or divisors.max() <= MOST_DIVISORS[-1]:
            return most
        with suppress(TooLarge):
            scope = Scope(count, support=Support(MonomialTable.of([batch[~_tall(batch, most)]], count)))
            if select_signatures(problem, scope, HIGHEST_DEGREE, MOST_NONZEROS)[0].nonzeros.sum() <= MOST_NONZEROS:
                return most
    return MOST_DIVISORS[-1]


def _tall(batch: NDArray, most: int) -> NDArray:
    return (monomials.divisor_counts(batch) > most) | (monomials.degrees(batch) > HIGHEST_DEGREE)


class _Definitions:
    """New variables, each equal to a polynomial."""

    def __init__(self, statement: Statement) -> None:
        self.variables, self.constraints = list(statement.variables), list(statement.constraints)

    def define(self, polynomial: Terms) -> int:
        index = len(self.variables)
        self.variables.append(Variable(name := f"an inner term ({index})"))
        self.constraints.append(Constraint(name, terms.add([polynomial, {(index,): -1}]), 0, 0))
        return index


def _without_cones(statement: Statement) -> Statement:
    """Each cone as a quadratic constraint, on new variables where its parts are not linear."""
    new = _Definitions(statement)

    def short(part: Terms) -> Terms:
        return part if terms.degree(part) < 2 and len(part) < 3 else {(new.define(part),): 1}

    cones = [replace(cone, parts=list(map(short, cone.parts)), radius=short(cone.radius)) for cone in statement.cones]
    return replace(statement, variables=new.variables, constraints=new.constraints, cones=cones).squared()


def _without_tall_monomials(statement: Statement, most: int) -> Statement:
    new, known = _Definitions(statement), dict[Monomial, int]()

    def short(monomial: Monomial) -> Monomial:
        if 2 ** len(monomial) <= most or not _tall(monomials.from_tuples([monomial]), most)[0]:
            return monomial
        while len(monomial) > 3:
            head = monomial[:3]
            known[head] = known[head] if head in known else new.define({head: 1})
            monomial = tuple(sorted((*monomial[3:], known[head])))
        return monomial

    def rewritten(polynomial: Terms) -> Terms:
        return terms.add({short(monomial): value} for monomial, value in polynomial.items())

    objective = rewritten(statement.objective)
    for place, constraint in enumerate(statement.constraints):
        new.constraints[place] = replace(constraint, terms=rewritten(constraint.terms))
    return replace(statement, variables=new.variables, objective=objective, constraints=new.constraints)

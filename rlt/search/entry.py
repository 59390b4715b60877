"""From a program to the plain polynomial problem that presolve starts from."""

from dataclasses import replace

import numpy as np

from rlt.algebra import monomials, terms
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.terms import Monomial, Terms
from rlt.model.problem import problem_of
from rlt.model.program import Program
from rlt.model.statement import Constraint, Statement, Variable
from rlt.relaxation.coordinates import conditioned
from rlt.search.reduced import Reduced

MOST_DIVISORS = 256  # a monomial has a column for each divisor, so a larger one is split by new variables
HIGHEST_DEGREE = 24  # and so is a higher power, whose bound products have binomials too large for an LP


def enter(program: Program) -> Reduced:
    problem, count = program._problem, len(program._problem.variables)
    if program._statement.cones or _tall(problem.rows.table.monomials).any():
        problem = problem_of(_without_tall_monomials(_without_cones(program._statement)))
    coordinates = conditioned(problem, problem.rows.table.monomials, centre=False)  # each node has its own origin
    origin = np.where(problem.integer, np.round(coordinates.origin), coordinates.origin)
    moved = replace(coordinates, origin=origin, scale=np.ones(len(origin))).apply(problem)
    recovery = Polynomials.linear(np.arange(count) + 1, origin[:count], np.ones(count), len(origin))
    reduced = Reduced(
        moved.rows, moved.equality, abs(moved.rows), moved.lower, moved.upper, problem.integer, problem.names, recovery
    )
    return reduced.substituted({}) if (reduced.binary != problem.binary).any() else reduced


def _tall(batch: np.ndarray) -> np.ndarray:
    return (monomials.divisor_counts(batch) > MOST_DIVISORS) | (monomials.degrees(batch) > HIGHEST_DEGREE)


class _Definitions:
    """New variables, each equal to a polynomial."""

    def __init__(self, statement: Statement) -> None:
        self.variables, self.constraints = list(statement.variables), list(statement.constraints)

    def define(self, polynomial: Terms) -> int:
        index = len(self.variables)
        self.variables.append(Variable(f"an inner term ({index})"))
        self.constraints.append(Constraint(self.variables[-1].name, terms.add([polynomial, {(index,): -1}]), 0, 0))
        return index


def _without_cones(statement: Statement) -> Statement:
    """Each cone as a quadratic constraint, on new variables where its parts are not linear."""
    new = _Definitions(statement)

    def short(part: Terms) -> Terms:
        return part if terms.degree(part) < 2 and len(part) < 3 else {(new.define(part),): 1}

    cones = [replace(cone, parts=list(map(short, cone.parts)), radius=short(cone.radius)) for cone in statement.cones]
    return replace(statement, variables=new.variables, constraints=new.constraints, cones=cones).squared()


def _without_tall_monomials(statement: Statement) -> Statement:
    new, known = _Definitions(statement), dict[Monomial, int]()

    def short(monomial: Monomial) -> Monomial:
        if 2 ** len(monomial) <= MOST_DIVISORS or not _tall(monomials.from_tuples([monomial]))[0]:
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

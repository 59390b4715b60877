"""Smaller, tighter problems with the same optimum. Each step returns a new problem, or the one that it was given."""

from dataclasses import replace
from fractions import Fraction
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import eye_array

from rlt.algebra import intervals, monomials, terms
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.terms import Terms
from rlt.model.feasibility import FEASIBLE
from rlt.model.propagation import Propagator
from rlt.search.reduced import Reduced
from rlt.solvers.clock import Clock

ROUNDS = 4
STEADY = 1e-3  # the least pivot, relative to the largest coefficient of its equality


class Infeasible(Exception):
    pass


def presolve(problem: Reduced, clock: Clock) -> Reduced:
    steps = (
        _with_implied_integers,
        _propagated,
        _without_fixed,
        _without_redundant_rows,
        _without_epigraph,
        _without_equalities,
        _at_vertices,
    )
    for _ in range(ROUNDS):
        shape = problem.rows.matrix.shape
        for step in steps:
            problem = problem if clock.expired else step(problem)
        if problem.rows.matrix.shape == shape:
            break
    return _without_fixed(_propagated(problem))


def _propagated(problem: Reduced) -> Reduced:
    """Linear variables keep their bounds: the LP implies the new ones, and open variables can be eliminated."""
    propagator = Propagator(problem.rows, problem.equality, problem.integer, problem.error())
    box = propagator.tighten(problem.lower, problem.upper, rounds=20)
    if box is None:
        raise Infeasible
    wanted = problem.nonlinear | problem.integer
    lower, upper = np.where(wanted, box[0], problem.lower), np.where(wanted, box[1], problem.upper)
    return _with_box(problem, lower, upper, problem.integer)


def _with_implied_integers(problem: Reduced) -> Reduced:
    """A variable that an equality makes a sum of whole multiples of integers is one itself."""
    integer = problem.integer.copy()
    continuous = problem.rows.incidence() @ np.r_[0, ~integer]
    for row in np.flatnonzero(problem.equality & (continuous == 1) & (problem.rows.degrees() == 1)).tolist():
        equality = problem.rows.terms(row)
        (variable,) = next(monomial for monomial in equality if monomial and not problem.integer[monomial[0]])
        integer[variable] |= len(equality) > 1 and all(value % equality[variable,] == 0 for value in equality.values())
    return _with_box(problem, problem.lower, problem.upper, integer)


def _with_box(problem: Reduced, lower: NDArray, upper: NDArray, integer: NDArray) -> Reduced:
    lower, upper = (
        np.where(integer, np.ceil(lower - FEASIBLE), lower),
        np.where(integer, np.floor(upper + FEASIBLE), upper),
    )
    if (lower > upper).any():
        raise Infeasible
    changed = replace(problem, lower=lower, upper=upper, integer=integer)
    return changed.substituted({}) if (changed.binary != problem.binary).any() else changed


def _without_fixed(problem: Reduced) -> Reduced:
    """A variable that occurs nowhere is fixed too."""
    absent = problem.rows.incidence().sum(axis=0)[1:] == 0
    fixed = np.flatnonzero((problem.lower == problem.upper) | absent)
    values = np.clip(0.0, problem.lower, problem.upper)
    return (
        problem.substituted({k: terms.constant(Fraction(values[k])) for k in fixed.tolist()}) if len(fixed) else problem
    )


def _without_redundant_rows(problem: Reduced) -> Reduced:
    ranges = intervals.monomial_ranges(problem.rows.table.monomials, problem.lower, problem.upper)
    least, most = intervals.row_ranges(problem.rows.matrix, ranges)
    redundant = np.where(problem.equality, (least == most) & (abs(least) <= FEASIBLE), least >= 0)
    redundant[0] = False
    return problem.keeping(np.flatnonzero(~redundant)) if redundant.any() else problem


def _without_epigraph(problem: Reduced) -> Reduced:
    """Solve for each continuous variable that is linear in one constraint and otherwise only in the objective.

    An inequality counts where the objective presses the variable against it and no bound stops it first.
    """
    columns = problem.rows.matrix[:, 1 : len(problem.names) + 1].tocsc()
    cost = problem.rows.matrix[[0]].toarray()[0, 1:]
    once = np.diff(columns.indptr) - (cost[: len(problem.names)] != 0) == 1
    replacements: dict[int, Terms] = {}
    used, bounds = {}, []
    ranges = intervals.monomial_ranges(problem.rows.table.monomials, problem.lower, problem.upper)
    for variable in np.flatnonzero(once & ~problem.nonlinear & ~problem.integer).tolist():
        last = columns.indptr[variable + 1] - 1
        row, slope = int(columns.indices[last]), columns.data[last]
        if row in used or not cost[variable]:
            continue
        image = _solved(problem.rows.terms(row), variable)
        if not problem.equality[row]:
            rest = problem.rows.matrix[[row]]
            rest.data = np.where(rest.indices == variable + 1, 0.0, rest.data / -slope)
            (least,), (most,) = intervals.row_ranges(rest, ranges)
            stopped = least < problem.lower[variable] if slope > 0 else most > problem.upper[variable]
            if cost[variable] * slope < 0 or stopped:
                continue
        used[row] = abs(cost[variable] / slope)
        replacements[variable] = image
        bounds += _bound_rows(problem, variable)
    if not replacements:
        return problem
    mixing = eye_array(
        len(problem.rows), format="lil"
    )  # the objective inherits the rounding of the rows that it absorbs
    mixing[0, list(used)] = list(used.values())
    problem = replace(problem, sizes=Polynomials(problem.sizes.table, mixing.tocsr() @ problem.sizes.matrix)).with_rows(
        bounds
    )
    return problem.keeping(np.setdiff1d(np.arange(len(problem.rows)), list(used))).substituted(replacements)


def _without_equalities(problem: Reduced) -> Reduced:
    """Solve linear equalities for a continuous variable: those in two variables, or all if the table shrinks."""
    degrees, nonlinear = problem.rows.degrees(), problem.nonlinear
    linear = np.flatnonzero(problem.equality & (degrees == 1))
    free, degree = len(problem.names) - len(linear), int(degrees.max())
    dense = degree > 2 and comb(max(free, 0) + degree, degree) <= len(problem.rows.table)
    width = np.clip(problem.upper - problem.lower, 1e-3, 1e3)
    replacements: dict[int, Terms] = {}
    used, involved = [], set[int]()
    for row in linear.tolist():
        equality: Any = {m: Fraction(value) for m, value in problem.rows.terms(row).items()}
        variables = terms.variables(equality)
        if dense:
            equality = terms.substitute(equality, replacements)
        elif len(variables) != 2 or variables & involved:
            continue
        sizes = {m[0]: abs(float(value)) for m, value in equality.items() if m}
        least = STEADY * max([*sizes.values(), *(abs(value) for m, value in problem.rows.terms(row).items() if m)])
        pivots = [v for v, size in sizes.items() if size >= least and not problem.integer[v]]
        if pivots:
            pivot = max(pivots, key=lambda v: (not nonlinear[v], sizes[v] * width[v]))
            image = _solved(equality, pivot)
            if dense:
                replacements = {v: terms.substitute(old, {pivot: image}) for v, old in replacements.items()}
            replacements[pivot] = image
            used.append(row)
            involved |= variables
    if not replacements:
        return problem
    problem = problem.with_rows([row for variable in replacements for row in _bound_rows(problem, variable)])
    return problem.keeping(np.setdiff1d(np.arange(len(problem.rows)), used)).substituted(replacements)


def _at_vertices(problem: Reduced) -> Reduced:
    """A variable in no constraint, in which the objective is concave, is best at a bound: a binary says which."""
    objective = problem.rows[:1]
    batch = objective.table.monomials[objective.matrix.indices]
    exponent = intervals.exponents(batch)
    concave_square = (
        (exponent.max(axis=1, initial=0) == 2) & (monomials.degrees(batch) == 2) & (objective.matrix.data < 0)
    )
    curved = np.zeros(len(problem.names) + 1, bool)
    curved[batch[(exponent > 1) & ~concave_square[:, None]]] = True
    constrained = problem.rows[1:].incidence().sum(axis=0) > 0
    boxed = np.isfinite(problem.upper - problem.lower) & (problem.lower < problem.upper)
    chosen = ~(curved | constrained | problem.binary)[1:] & boxed & problem.nonlinear
    if not chosen.any():
        return problem
    ends = {k: (Fraction(problem.lower[k]), Fraction(problem.upper[k])) for k in np.flatnonzero(chosen).tolist()}
    unit = replace(
        problem,
        lower=np.where(chosen, 0, problem.lower),
        upper=np.where(chosen, 1, problem.upper),
        integer=problem.integer | chosen,
    )
    return unit.substituted(
        {k: terms.add([terms.constant(low), {(k,): high - low}]) for k, (low, high) in ends.items()}
    )


def _solved(row: Any, variable: int) -> Terms:
    """The variable, where the row is zero."""
    return {monomial: -value / row[variable,] for monomial, value in row.items() if monomial != (variable,)}


def _bound_rows(problem: Reduced, variable: int) -> list[Terms]:
    sides = ((1, problem.lower[variable]), (-1, problem.upper[variable]))
    return [terms.add([{(variable,): sign}, terms.constant(-sign * side)]) for sign, side in sides if np.isfinite(side)]

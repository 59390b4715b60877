"""Smaller, tighter problems with the same optimum. Each step returns a new problem, or the one that it was given."""

from dataclasses import replace
from math import comb

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import intervals, monomials, terms
from rlt.algebra.rounding import exactly
from rlt.algebra.terms import Terms
from rlt.model import lattice
from rlt.search.presolve import level_sets
from rlt.search.presolve.forms import aligned
from rlt.search.presolve.reduced import Reduced, exact_box
from rlt.search.presolve.tuning import MOST_COMPLETED, ROUNDS, STEADY
from rlt.solvers.clock import Clock
from rlt.solvers.gate.tuning import FEASIBLE


class Infeasible(Exception):
    pass


def presolve(problem: Reduced, clock: Clock) -> Reduced:
    tightening = _with_implied_integers, _propagated, _without_fixed, _without_redundant_rows
    steps = *tightening, _without_epigraph, _without_equalities, _at_vertices
    for _ in range(ROUNDS):
        shape = problem.rows.matrix.shape
        for step in steps:
            problem = problem if clock.expired else step(problem)
        if problem.rows.matrix.shape == shape:
            break
    return aligned(_without_fixed(_propagated(_on_lattice(_at_minimum(problem, clock), clock))))


def _propagated(problem: Reduced) -> Reduced:
    """Linear variables keep their bounds: the LP implies the new ones, and open variables can be eliminated."""
    propagator = problem.propagator()
    box = propagator.tighten(problem.lower, problem.upper, rounds=20)
    if box is not None and (closed := level_sets.by_constraints(problem, box)) is not box:
        box = propagator.tighten(*closed, rounds=20)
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
        equality = problem.exact[row]
        (variable,) = next(monomial for monomial in equality if monomial and not problem.integer[monomial[0]])
        integer[variable] |= len(equality) > 1 and all(value % equality[variable,] == 0 for value in equality.values())
    return _with_box(problem, problem.lower, problem.upper, integer)


def _with_box(problem: Reduced, lower: NDArray, upper: NDArray, integer: NDArray) -> Reduced:
    lower, upper = intervals.whole((lower, upper), integer)
    if (lower > upper).any():
        raise Infeasible
    changed = replace(problem, lower=lower, upper=upper, integer=integer)
    return changed.substituted({}) if (changed.binary != problem.binary).any() else changed


def _on_lattice(problem: Reduced, clock: Clock) -> Reduced:
    """Branching would find the same in a small box, and never in an open one."""
    if not (problem.integer & ~problem.binary[1:]).any():
        return problem
    rows = list(zip(problem.exact, problem.equality, strict=True))[1:]
    if lattice.is_contradictory([row for row, equal in rows if equal], problem.integer, clock.is_running):
        raise Infeasible
    exact = [problem.exact[0], *(row if equal else lattice.rounded_in(row, problem.integer) for row, equal in rows)]
    return problem if exact == problem.exact else problem.having(exact, problem.equality)


def _without_fixed(problem: Reduced) -> Reduced:
    """A variable that occurs nowhere is fixed too."""
    absent = problem.rows.incidence().sum(axis=0)[1:] == 0
    fixed = np.flatnonzero(((problem.lower == problem.upper) | absent) & ~problem.curved).tolist()
    values = np.clip(0.0, problem.lower, problem.upper)
    return problem.substituted({k: terms.constant(exactly(values[k])) for k in fixed}) if fixed else problem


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
    cost = problem.rows.matrix[[0]].toarray()[0, 1 : len(problem.names) + 1]
    candidates = np.flatnonzero((cost != 0) & (np.diff(columns.indptr) == 2) & ~problem.nonlinear & ~problem.integer)
    box = exact_box((problem.lower, problem.upper)) if len(candidates) else []
    images: dict[int, Terms] = {}
    used: set[int] = set()
    for variable in candidates.tolist():
        last = columns.indptr[variable + 1] - 1
        row, sign = int(columns.indices[last]), 1 if columns.data[last] > 0 else -1
        if row in used:
            continue
        image = terms.solved(problem.exact[row], variable)
        pressed, end = cost[variable] * sign > 0, sign * box[variable][sign < 0]
        if problem.equality[row] or (pressed and terms.least(terms.scale(image, sign), box) >= end):
            used.add(row)
            images[variable] = image
    return _eliminating(problem, images, sorted(used))


def _without_equalities(problem: Reduced) -> Reduced:
    """Solve linear equalities for a variable: those in two variables, or all if the table shrinks.

    In a small quadratic program, they are solved for the free variables, whose squares can then be completed.
    """
    degrees, nonlinear = problem.rows.degrees(), problem.nonlinear
    linear = np.flatnonzero(problem.equality & (degrees == 1))
    free, degree = len(problem.names) - len(linear), int(degrees.max())
    dense = degree > 2 and comb(max(free, 0) + degree, degree) <= len(problem.rows.table)
    width = np.clip(problem.upper - problem.lower, 1e-3, 1e3)
    movable = ~problem.curved & ~np.isin(problem.names, list(problem.sums))
    allowed = movable & ~problem.integer
    loose = allowed & nonlinear & np.isinf(problem.lower) & np.isinf(problem.upper)
    if loose.any() and degree == 2 and len(loose) <= MOST_COMPLETED and degrees[1:].max(initial=0) < 2:
        dense, allowed = True, loose
    images: dict[int, Terms] = {}
    used, involved = [], set[int]()
    for row in linear.tolist():
        equality = problem.exact[row]
        variables = terms.variables(equality)
        if dense:
            equality = terms.substitute(equality, images)
        elif len(variables) != 2 or variables & involved:
            continue
        sizes = {m[0]: abs(float(value)) for m, value in equality.items() if m}
        least = STEADY * max([*sizes.values(), *(abs(float(value)) for m, value in problem.exact[row].items() if m)])
        pivots = sorted(v for v, size in sizes.items() if size >= least and allowed[v])
        if len(sizes) == 2 and problem.integer[list(sizes)].all():  # one may be a whole multiple of the other
            pivots = [v for v in sorted(sizes) if movable[v] and all(a % equality[v,] == 0 for a in equality.values())]
        if pivots:
            pivot = max(pivots, key=lambda v: (not nonlinear[v], sizes[v] * width[v]))
            image = terms.solved(equality, pivot)
            if dense:
                images = {v: terms.substitute(old, {pivot: image}) for v, old in images.items()}
            images[pivot] = image
            used.append(row)
            involved |= variables
    return _eliminating(problem, images, used)


def _at_vertices(problem: Reduced) -> Reduced:
    """A variable in no constraint, in which the objective is concave, is best at a bound: a binary says which."""
    objective = problem.rows[:1]
    batch = objective.table.monomials[objective.matrix.indices]
    exponent = intervals.exponents(batch)
    is_square = (exponent.max(axis=1, initial=0) == 2) & (monomials.degrees(batch) == 2)
    concave_square = is_square & (objective.matrix.data < 0)
    curved = np.zeros(len(problem.names) + 1, bool)
    curved[batch[(exponent > 1) & ~concave_square[:, None]]] = True
    boxed = np.isfinite(problem.upper - problem.lower) & (problem.lower < problem.upper)
    chosen = ~(curved | problem.binary)[1:] & _unconstrained(problem) & boxed & problem.nonlinear
    if not chosen.any():
        return problem
    ends = {k: (exactly(problem.lower[k]), exactly(problem.upper[k])) for k in np.flatnonzero(chosen).tolist()}
    lower, upper = np.where(chosen, 0, problem.lower), np.where(chosen, 1, problem.upper)
    images = {k: terms.add([{(): low, (k,): high - low}]) for k, (low, high) in ends.items() if (low, high) != (0, 1)}
    return replace(problem, lower=lower, upper=upper, integer=problem.integer | chosen).substituted(images)


def _at_minimum(problem: Reduced, clock: Clock) -> Reduced:
    """A free variable in no constraint, in which the objective is a convex quadratic, is best at the vertex."""
    free = np.isinf(problem.lower) & np.isinf(problem.upper) & ~problem.integer & _unconstrained(problem)
    for variable in np.flatnonzero(free).tolist()[::-1] if free.sum() <= MOST_COMPLETED else []:
        image = None if clock.expired else terms.vertex(problem.exact[0], variable)
        if image is not None and terms.degree(image) < 2:
            problem = problem.substituted({variable: image})
    return problem


def _unconstrained(problem: Reduced) -> NDArray:
    return problem.rows[1:].incidence().sum(axis=0)[1:] + problem.curved == 0


def _eliminating(problem: Reduced, images: dict[int, Terms], rows: list[int]) -> Reduced:
    """The variables' bounds become constraints."""
    sides = ((j, sign, end[j]) for j in images for sign, end in ((1, problem.lower), (-1, problem.upper)))
    bounds = [terms.add([{(j,): sign, (): -sign * exactly(side)}]) for j, sign, side in sides if np.isfinite(side)]
    return problem.substituted(images, rows, bounds) if images else problem

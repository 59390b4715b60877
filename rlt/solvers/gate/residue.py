"""What multipliers prove in exact arithmetic, on the polynomials that an LP's rows were rounded from.

At a feasible point the objective is at least the residue, objective - Σ λ·row. On a monomial without a range, the
residue must vanish or have the harmless sign, or else belong to a square that can be completed.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from rlt.algebra import terms
from rlt.algebra.elimination import combination, mended
from rlt.algebra.intervals import Interval
from rlt.algebra.rounding import ROUNDING, below, exactly
from rlt.algebra.terms import Extended, Monomial, Number, Terms
from rlt.solvers.clock import Clock
from rlt.solvers.gate.duals import Duals
from rlt.solvers.gate.tuning import MOST_COMPLETED, MOST_ENTRIES, TAKEN, UNCLEAR

Box = list[tuple[Extended, Extended]]


@dataclass(frozen=True)
class Twin:
    """An LP without its rounding."""

    objective: Terms
    row: Callable[[int], tuple[Terms, bool] | None]  # ≥ 0, and whether = 0; None for a cut, which is only rounded
    column: Callable[[int], Terms]
    box: Callable[[Interval], Box]  # of the variables, from the ranges of the columns


def exact_bound(duals: Duals, twin: Twin, ray: bool, clock: Clock) -> float:
    if len(duals.data) > MOST_ENTRIES or not np.isfinite(duals.data).all():
        return -math.inf
    box, target = twin.box(duals.ranges), {} if ray else twin.objective
    extremes = cache(lambda monomial: terms.extremes(monomial, box))
    rows, weights, free = [], [], []
    for row, weight, equality in _rows(duals, twin, clock):
        rows.append(terms.scale(row, -1))
        weights.append(weight)
        free.append(equality)

    def is_endless(monomial: Monomial, value: Number) -> bool:
        return isinstance(extremes(monomial)[value < 0], float)

    best: Extended = -math.inf
    if (found := mended(target, rows, weights, free, is_endless, clock.is_running)) is not None:
        best = terms.least(combination(target, rows, found), box)
    residue = combination(target, rows, weights)
    endless = {v for v in terms.variables(residue) if any(isinstance(end, float) for end in box[v])}
    if curved := {variable for variable in endless if residue.get((variable, variable), 0) > 0}:
        target = terms.add([target, *_away_from_ends(duals, twin, extremes, curved)])
        others = endless - curved

        def is_uncovered(monomial: Monomial, value: Number) -> bool:
            return not others.isdisjoint(monomial) and is_endless(monomial, value)

        if (found := mended(target, rows, weights, free, is_uncovered, clock.is_running)) is not None:
            best = max(best, _by_squares(combination(target, rows, found), box, curved, clock))
    # Data such as 0.1 + 0.2 = 0.3 contradict each other exactly, which is no reason to call a program infeasible.
    return below(best) - (ROUNDING * float(abs(duals.duals) @ abs(duals.sides)) if ray else 0)


def _rows(duals: Duals, twin: Twin, clock: Clock) -> Iterator[tuple[Terms, Number, bool]]:
    """A cut is taken as it was rounded, with a margin; so not at all if it has an open column."""
    starts = np.searchsorted(duals.owner, np.arange(len(duals.rows) + 1))
    for place, (row, weight) in enumerate(zip(duals.rows.tolist(), duals.duals.tolist(), strict=True)):
        if clock.expired:
            return
        columns, data = (part[starts[place] : starts[place + 1]] for part in (duals.columns, duals.data))
        if (known := twin.row(row)) is not None:
            if known[1] or weight > 0:
                yield known[0], exactly(weight), known[1]
        elif weight > 0 and not duals.open[columns].any():
            margin = ROUNDING * (abs(data) @ duals.reach[columns] + abs(duals.sides[place]))
            parts = map(terms.scale, map(twin.column, columns.tolist()), map(exactly, data))
            if math.isfinite(margin):
                yield terms.add([*parts, {(): exactly(margin) - exactly(duals.sides[place])}]), exactly(weight), False


def _away_from_ends(
    duals: Duals, twin: Twin, extremes: Callable[[Monomial], tuple[Extended, Extended]], curved: set[int]
) -> Iterator[Terms]:
    """Terms that are at most 0 and take the clear reduced costs away, which leaves the sum of the cuts."""
    reduced, sizes = duals.reduced(duals.duals)
    for column in np.flatnonzero(np.isfinite(reduced) & (abs(reduced) > UNCLEAR * sizes)).tolist():
        for monomial, value in terms.scale(twin.column(column), exactly(TAKEN * reduced[column])).items():
            end = extremes(monomial)[value < 0]
            if monomial and not isinstance(end, float) and (len(monomial) == 1 or curved.isdisjoint(monomial)):
                yield {monomial: -value, (): value * end}


def _by_squares(residue: Terms, box: Box, curved: set[int], clock: Clock) -> Extended:
    """Minimise over one variable at a time, the open ones first, as if it had no bounds."""
    best, work = terms.least(residue, box), 0
    first = {m[0]: value for m, value in residue.items() if len(m) == 2 and m[0] == m[1] and value > 0}
    while first and work < MOST_COMPLETED and not clock.expired:
        variable = max(first, key=lambda v: (v in curved, Fraction(residue.get((v, v), 0), first[v])))
        del first[variable]
        image = terms.vertex(residue, variable)
        work += len(image or ()) ** 2
        if image is not None and work < MOST_COMPLETED and 2 * terms.degree(image) <= terms.MAX_DEGREE:
            residue = terms.substitute(residue, {variable: image})
            best = max(best, terms.least(residue, box))
    return best

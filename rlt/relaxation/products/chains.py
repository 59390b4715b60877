"""Products that an ordering of variables makes needless.

With x ≥ y ≥ 0, the factor x is the sum of the factors x - y and y. So b·x follows from b·(x - y) and b·y, and a chain
of n ordered variables needs n + 1 products with b, not 3n - 1.
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from rlt.algebra import monomials
from rlt.model.problem import Problem
from rlt.relaxation.products.forming import ConstraintProducts
from rlt.relaxation.products.selection import Selection

Bound = tuple[int, bool]  # a variable from 0, and whether it is the upper bound


def implied_by_chains(problem: Problem, selection: Selection, products: ConstraintProducts) -> NDArray:
    """(rows,) true for a constraint times one bound factor, where that is the sum of two other rows."""
    implied = np.zeros(len(products.pair), bool)
    counts = monomials.degrees(selection.factors)[selection.base]
    degrees = monomials.degrees(selection.multiplier)
    pairs = {tuple(pair) for pair in selection.factors[selection.base[(counts == 2) & (degrees == 0)], -2:].tolist()}
    sums = _sums(problem, {factor for pair in pairs for factor in pair})
    if not sums:
        return implied
    rows = np.flatnonzero(((counts == 1) & (degrees == 1) & ~selection.equality[selection.base])[products.pair])
    pair = products.pair[rows]
    constraint, variable = selection.factors[selection.base[pair], -1], selection.multiplier[pair, -1] - 1
    upper = (products.place[rows] == 1) | np.isinf(problem.lower[variable])
    formed = dict(zip(zip(constraint.tolist(), variable.tolist(), upper.tolist(), strict=True), rows, strict=True))
    for (base, *bound), row in formed.items():
        implied[row] = any(
            (min(base, link), max(base, link)) in pairs and (base, *other) in formed
            for link, other in sums.get((bound[0], bool(bound[1])), [])
        )
    return implied


def _sums(problem: Problem, constraints: set[int]) -> dict[Bound, list[tuple[int, Bound]]]:
    """For each bound factor: each constraint and other bound factor that it is the sum of. There is no cycle."""
    sums: dict[Bound, list[tuple[int, Bound]]] = defaultdict(list)
    for row in sorted(row for row in constraints if row < len(problem.exact)):
        factor = problem.exact[row]
        moving = [monomial for monomial in factor if monomial]
        if len(moving) != 2 or any(len(monomial) != 1 for monomial in moving):
            continue
        for (own,), (other,) in (moving, moving[::-1]):
            bound, given = (own, factor[own,] < 0), (other, factor[other,] > 0)
            ends = [problem.variables[v].upper if upper else problem.variables[v].lower for v, upper in (bound, given)]
            if ends[0] is None or ends[1] is None or _reaches(sums, given, bound):
                continue
            if factor.get((), 0) + factor[own,] * ends[0] + factor[other,] * ends[1] == 0:
                sums[bound].append((row, given))
    return {bound: parts for bound, parts in sums.items() if parts}


def _reaches(sums: dict[Bound, list[tuple[int, Bound]]], start: Bound, goal: Bound) -> bool:
    seen, stack = {start}, [start]
    while stack and goal not in seen:
        fresh = {other for _, other in sums.get(stack.pop(), [])} - seen
        seen |= fresh
        stack.extend(fresh)
    return goal in seen

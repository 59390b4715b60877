"""What a relaxation knows of our own variables before any cut: their ranges, and lines along their functions."""

import math
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rlt.algebra import terms
from rlt.algebra.curves import Curves, Lines
from rlt.algebra.intervals import Interval
from rlt.algebra.rounding import exactly, outwards
from rlt.algebra.terms import Terms
from rlt.model.problem import Problem, problem_of
from rlt.model.propagation import Propagator
from rlt.model.statement import Constraint, Statement
from rlt.model.tuning import TANGENTS


@np.errstate(all="ignore")
def enveloped(statement: Statement, problem: Problem, signs: list[Terms]) -> Problem:
    """With these rows too, which are ≥ 0 at every point. A maximum or a norm that is convex needs nothing."""
    functions, variables = statement.functions, list(statement.variables)
    squared = [
        *statement.squares,
        *(k for k, function in functions.items() if function.kind == "power" and function.is_root),
    ]
    rows = [Constraint(f"square {k}", row, 0, None, defines=-1) for k, row in enumerate(signs, 1)]
    if squared or statement.curves or any(len(m) > 1 and m[-1] in functions for row in problem.exact for m in row):
        propagator = Propagator(problem.rows, problem.equality, problem.integer, curves=problem.curves)
        whole = outwards(problem.exact_box)
        box = propagator.tighten(*whole, rounds=len(functions) + 5) or whole
        for index in functions:
            lower, upper = (exactly(side[index]) if math.isfinite(side[index]) else None for side in box)
            variables[index] = replace(variables[index], lower=lower, upper=upper)
        lines = [
            *_along_curves(problem.curves, box),
            *(pair for index in squared for pair in _under_square(index, box)),
        ]
        rows += [Constraint(f"{name} of {variables[k].name}", row, 0, None, defines=k) for k, name, row in lines]
    elif not rows:
        return problem
    return problem_of(replace(statement, variables=variables, constraints=statement.constraints + rows))


def _along_curves(curves: Curves, box: Interval) -> Iterator[tuple[int, str, Terms]]:
    """The tangents are spread evenly over the logarithm of the base, as the curvature of a power is."""
    low, high = (side[curves.base] for side in box)
    sign = np.where(high <= 0, -1, 1)
    near, far = np.minimum(abs(low), abs(high)), np.maximum(abs(low), abs(high))
    far = np.where(np.isfinite(far), far, 16 * np.maximum(np.where(np.isfinite(near), near, 1), 1))
    places = np.geomspace(np.where((near > 0) & (near < far), near, far / 256 + 1e-300), far + 1e-300, TANGENTS)
    parts = [curves.secants(*box), *(curves.tangents(*box, sign * at) for at in places)]
    for number, lines in enumerate(parts):
        yield from _rows(curves, lines, f"tangent {number}" if number else "secant")


def _rows(curves: Curves, lines: Lines, name: str) -> Iterator[tuple[int, str, Terms]]:
    for curve, *values in zip(*vars(lines).values(), strict=True):
        result, base = int(curves.result[curve]), int(curves.base[curve])
        yield (
            result,
            name,
            terms.add({m: exactly(value)} for m, value in zip([(result,), (base,), ()], values, strict=True)),
        )


def _under_square(index: int, box: Interval) -> Iterator[tuple[int, str, Terms]]:
    """(w - a)² ≥ 0 at 0 and inside the range. Products of its bounds give those at its ends."""
    low, high = box[0][index], box[1][index]
    inside = np.linspace(low, high, TANGENTS)[1:-1].tolist() if math.isfinite(high - low) else []
    inside = [at for at in inside if at == 0 or sys.float_info.min < at * at < math.inf]
    for number, at in enumerate(sorted({0.0, *inside} if low < 0 < high else {*inside}), 1):
        yield index, f"tangent {number}", terms.power(terms.add([{(index,): 1, (): -exactly(at)}]), 2)

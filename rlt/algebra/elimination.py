"""Linear equations in exact arithmetic."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import TypeVar

from rlt.algebra.terms import Number

Key = TypeVar("Key", bound=Hashable)
Equation = dict[int, Fraction]  # by unknown; the right-hand side is under SIDE

SIDE = -1
MOST_ROUNDS = 12  # mending some entries can upset others, which the next round then holds at zero too
MOST_BITS = 12_000  # of a number: past this the elimination is too slow, and a certificate could not spell the result
MOST_WORK = 2e6  # steps on short numbers: a few seconds


def combination(
    start: Mapping[Key, Number], vectors: Sequence[Mapping[Key, Number]], weights: Sequence[Number]
) -> dict[Key, Number]:
    """start + Σ weight·vector."""
    total = dict(start)
    for vector, weight in zip(vectors, weights, strict=True):
        for key, value in vector.items() if weight else ():
            total[key] = total.get(key, 0) + weight * value
    return {key: value for key, value in total.items() if value}


def mended(
    start: Mapping[Key, Number],
    vectors: Sequence[Mapping[Key, Number]],
    weights: Sequence[Number],
    free: Sequence[bool],
    offends: Callable[[Key, Number], bool],
    go_on: Callable[[], bool],
) -> list[Number] | None:
    """Weights near the given ones whose combination has no entry that offends; None if none are found.

    A solver has nearly solved these equations, so the exact solution moves them little. A weight that is not `free`
    stays at 0 or above.
    """
    weights, pinned = list(weights), dict[Key, None]()
    for _ in range(MOST_ROUNDS):
        total = combination(start, vectors, weights)
        if not (offenders := [key for key, value in total.items() if offends(key, value)]):
            return weights
        pinned |= dict.fromkeys(offenders)
        equations: dict[Key, Equation] = {key: {SIDE: Fraction(-total[key])} if key in total else {} for key in pinned}
        for place, vector in enumerate(vectors):
            for key in vector.keys() & pinned.keys() if weights[place] or free[place] else ():
                equations[key][place] = Fraction(vector[key])
        room = [1 if unsigned else min(weight, 1) for weight, unsigned in zip(weights, free, strict=True)]
        if (change := _solved(list(equations.values()), room, go_on)) is None:
            return None
        weights = [weight + change[place] for place, weight in enumerate(weights)]
        weights = [weight if unsigned else max(weight, 0) for weight, unsigned in zip(weights, free, strict=True)]
    return None


def _solved(equations: list[Equation], room: Sequence[Number], go_on: Callable[[], bool]) -> dict[int, Number] | None:
    """Gaussian elimination, moving the unknowns that have the most room."""
    pivots: list[tuple[int, Equation]] = []
    work = 0.0
    for equation in sorted(equations, key=len):
        steps = 0
        for place, row in pivots:
            if ratio := equation.get(place):
                steps += len(row)
                for key, value in row.items():
                    equation[key] = equation.get(key, 0) - ratio * value
        if not (equation := {key: value for key, value in equation.items() if value}):
            continue
        unknowns, bits = equation.keys() - {SIDE}, max(value.denominator.bit_length() for value in equation.values())
        work += len(pivots) / 50 + steps * (1 + (bits / 500) ** 2)
        if not unknowns or bits > MOST_BITS or work > MOST_WORK or not go_on():
            return None
        place = max(unknowns, key=lambda key: abs(equation[key]) * room[key])
        pivots.append((place, {key: value / equation[place] for key, value in equation.items()}))
    change: dict[int, Number] = defaultdict(int)
    for place, row in reversed(pivots):
        change[place] = row.get(SIDE, 0) - sum(v * change[key] for key, v in row.items() if key not in (place, SIDE))
    return change


def has_whole_solution(equations: Sequence[tuple[Mapping[Key, int], int]], go_on: Callable[[], bool]) -> bool:
    """Whether integers can give each sum its side. Also true if it must stop before it knows.

    Euclid's algorithm on the columns brings each equation to one unknown, as in Hermite's normal form.
    """
    columns: dict[Key, dict[int, int]] = defaultdict(dict)
    for row, (coefficients, _) in enumerate(equations):
        for key, value in coefficients.items():
            columns[key][row] = value
    sides, left, work = [side for _, side in equations], list(columns.values()), 0
    for row in range(len(equations)):
        while len(present := [column for column in left if column.get(row)]) > 1:
            pivot = min(present, key=lambda column: (abs(column[row]), len(column)))
            work += len(left) + len(present) * len(pivot)
            if work > MOST_WORK or max(map(abs, pivot.values())).bit_length() > 500 or not go_on():
                return True
            for column in present:
                times = 0 if column is pivot else column[row] // pivot[row]
                for other, value in pivot.items() if times else ():
                    column[other] = column.get(other, 0) - times * value
        times, rest = divmod(sides[row], present[0][row]) if present else (0, sides[row])
        if rest:
            return False
        for pivot in present:
            for other, value in pivot.items():
                sides[other] -= times * value
            left = [column for column in left if column is not pivot]
    return True

"""Variables that a binary switches off."""

from collections import defaultdict

from rlt.algebra import terms
from rlt.model.problem import Problem

Switch = tuple[int, int]  # a binary, and the value at which the variable is 0


def switches(problem: Problem) -> dict[int, list[Switch]]:
    """From linear rows in which one value of a binary leaves the other terms no room."""
    signs: dict[tuple[int, Switch], set[int]] = defaultdict(set)  # s, where s·x ≥ 0 is implied
    box, binary = problem.exact_box, problem.binary[1:].tolist()
    rows = zip(problem.exact, problem.equality.tolist(), problem.rows.degrees().tolist(), strict=True)
    for row, equal, degree in list(rows)[1:]:
        switching = [m[0] for m in row if m and binary[m[0]]]
        if degree != 1 or len(switching) != 1:
            continue
        for side in (row, terms.scale(row, -1)) if equal else (row,):
            rest = {m[0]: 1 if value > 0 else -1 for m, value in side.items() if m and not binary[m[0]]}
            rising = [j for j, sign in rest.items() if sign * box[j][sign > 0] > 0]
            for off in (0, 1):
                if side.get((), 0) + off * side[switching[0],] <= 0 and len(rising) < 2:
                    for j in rising or rest:
                        signs[j, (switching[0], off)].add(rest[j])
    found = defaultdict(list)
    for (j, switch), implied in signs.items():
        if (1 in implied or box[j][0] >= 0) and (-1 in implied or box[j][1] <= 0):
            found[j].append(switch)
    return dict(found)

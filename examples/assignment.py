"""A quadratic assignment: put five workshops in a row of five rooms so that traffic between them travels least.

At order 2 each assignment equality is multiplied by each binary, which is Adams and Johnson's relaxation.
"""

from itertools import combinations, permutations

import sympy as sp

import rlt

TRAFFIC = [
    [0, 3, 0, 7, 1],
    [3, 0, 4, 0, 6],
    [0, 4, 0, 2, 0],
    [7, 0, 2, 0, 5],
    [1, 6, 0, 5, 0],
]
places = range(len(TRAFFIC))
x = sp.IndexedBase("x")  # x[i, a] is 1 if workshop i is in room a

program = rlt.Program(
    minimize=sum(
        TRAFFIC[i][j] * abs(a - b) * x[i, a] * x[j, b]
        for i, j in combinations(places, 2)
        for a, b in permutations(places, 2)
    ),
    subject_to={f"workshop {i}": sp.Eq(sum(x[i, a] for a in places), 1) for i in places}
    | {f"room {a}": sp.Eq(sum(x[i, a] for i in places), 1) for a in places},
    binary=[x[i, a] for i in places for a in places],
    name="assignment",
)

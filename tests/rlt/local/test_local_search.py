import numpy as np
import pytest
import sympy as sp

import rlt
from rlt.api.program import stated_of
from rlt.local.descent import LocalSearch
from rlt.solvers.clock import Clock

x, y = sp.symbols("x y")


@pytest.mark.parametrize("count", [10, 150])  # one for each local solver
def test_the_nearest_point_of_a_sphere(count):
    xs, target = sp.symbols(f"x:{count}"), np.linspace(1, 2, count)
    program = rlt.Program(
        minimize=sum((x - a) ** 2 for x, a in zip(xs, target, strict=True)),
        subject_to=[sp.Eq(sum(x**2 for x in xs), 1)],
        bounds=dict.fromkeys(xs, (-1, 1)),
    )
    solution = rlt.solve(program, gap=10)
    assert [solution.point[x] for x in xs] == pytest.approx(target / np.linalg.norm(target), abs=1e-4)


def test_a_point_is_found_where_the_equalities_are_dependent():
    problem = stated_of(rlt.Program(minimize=x + y, subject_to=[sp.Eq(x**2 + y**2, 2), sp.Eq(x * y, 1)])).problem
    box = np.full(2, -3.0), np.full(2, 3.0)
    point = LocalSearch(problem.rows, problem.equality).improve(np.array([-2.0, -2.0]), *box, Clock())
    assert point == pytest.approx([-1, -1], abs=1e-3)

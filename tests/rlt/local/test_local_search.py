import numpy as np
import pytest
import sympy as sp

import rlt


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

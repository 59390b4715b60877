import math

import numpy as np
import pytest
import sympy as sp
from random_programs import random_sample

import rlt

x, y, z, u, v = sp.symbols("x y z u v")


def tightened_bound(**arguments):
    return rlt.relax(rlt.Program(**arguments), products="support").tighten().solve().bound


@pytest.mark.parametrize("seed", range(16))
def test_cuts_keep_feasible_points_and_never_weaken(seed):
    sample = random_sample(seed, ("box", "box", "binary", "integer", "far", "half"), degree=2 + seed % 3)
    plain = rlt.relax(sample.program(), continuous=True)
    tight = plain.tighten()
    lifted = tight.lift(sample.point)
    assert np.all(tight.A @ lifted >= tight.row_lower - 1e-11 * (1 + abs(tight.A) @ abs(lifted)))
    sign = 1 if sample.sense == "minimize" else -1
    before, after = sign * plain.solve().bound, sign * tight.solve().bound
    assert before - 1e-6 * (1 + abs(before)) <= after <= sign * sample.objective.subs(sample.point)


def test_triangles_close_a_cycle():
    cut = x + y + z - x * y - y * z - x * z
    relaxation = rlt.relax(rlt.Program(maximize=cut, bounds=dict.fromkeys([x, y, z], (0, 1))))
    assert relaxation.solve().bound == pytest.approx(1.5)
    tight = relaxation.tighten()
    assert tight.solve().bound == pytest.approx(1)
    assert tight.origin(0) == ("triangle inequality",)


def test_squares_bound_a_convex_objective_in_free_variables():
    assert tightened_bound(minimize=(x - 1) ** 2 + (x + y) ** 2 + y**2) == pytest.approx(1 / 3, abs=1e-3)


def test_a_stated_cone():
    assert tightened_bound(maximize=3 * x + 4 * y, subject_to=[sp.sqrt(x**2 + y**2) <= 2]) == pytest.approx(
        10, abs=1e-4
    )
    assert rlt.solve(
        rlt.Program(maximize=3 * x + 4 * y, subject_to=[sp.sqrt(x**2 + 4 * y**2) <= 2])
    ).objective == pytest.approx(2 * math.sqrt(13), rel=1e-4)


@pytest.mark.parametrize(
    ("constraint", "bounds", "objective", "optimum"),
    [
        (x**2 + y**2 <= u * v, {u: (0, None), v: (0, None)}, u + 4 * v, 20),
        (x**2 + y**2 <= u**2, {u: (0, None)}, u, 5),
        ((x - u) ** 2 + (y - v) ** 2 <= 2, {}, u + v, 5),
    ],
)
def test_constraints_that_are_cones(constraint, bounds, objective, optimum):
    bound = tightened_bound(minimize=objective, subject_to=[constraint, x >= 3, y >= 4], bounds=bounds)
    assert optimum - 1e-3 <= bound <= optimum


def test_a_cone_with_both_halves_in_the_box_is_left_alone():
    assert tightened_bound(minimize=u, subject_to=[x**2 <= u**2], bounds={x: (1, 2), u: (-3, 3)}) <= -3


def hermitian(scale=1):
    return scale * (x**2 + y**2), scale * (u**2 + v**2), scale * (x * u + y * v), scale * (x * v - y * u)


def test_the_hermitian_cone_is_found_from_the_monomials():
    first, second, cosine, sine = hermitian()
    bound = tightened_bound(maximize=3 * cosine + 4 * sine, subject_to=[first <= 4, second <= 9, cosine - sine <= 100])
    assert 30 <= bound <= 30.001


def test_the_cone_times_a_binary_holds_at_integer_solutions():
    first, second, _, _ = hermitian()
    _, _, cosine, sine = hermitian(z)
    on = [z * first <= 4 * z, z * second <= 9 * z, cosine - sine <= 100 * z]
    assert tightened_bound(maximize=3 * cosine + 4 * sine - 10 * z, subject_to=on, binary=[z]) == pytest.approx(
        20, abs=1e-3
    )

import numpy as np
import pytest
import sympy as sp

import rlt

x, y, r, n = sp.symbols("x y r n")
ROWS = {"disc": x**2 + y**2 <= r, "line": x + y >= 2}  # they touch at r = 2
PROGRAM = rlt.Program(subject_to=ROWS, bounds={x: (-5, 5), y: (-5, 5), r: (0, 9)})


def test_a_point_is_found_where_there_is_one():
    asked = rlt.Feasibility(PROGRAM)
    nearest = asked.nearest({r: 2.5})
    a, b = nearest.point[x], nearest.point[y]
    assert nearest.feasible and not nearest.missed and a**2 + b**2 <= 2.5 + 1e-6 and a + b >= 2 - 1e-6
    assert asked.refute({r: 2.5}) is None and asked.refute({r: 2}) is None


@pytest.mark.parametrize(("weights", "missed"), [({"disc": 10}, {"line": -1}), ({"line": 10}, {"disc": 1.5})])
def test_the_weights_choose_what_gives(weights, missed):
    nearest = rlt.Feasibility(PROGRAM, weights).nearest({r: 0.5}, precision=1e-9)
    assert not nearest.feasible and nearest.missed == pytest.approx(missed, abs=1e-3)
    assert nearest.violation == pytest.approx(abs(*missed.values()), abs=1e-3)


def test_a_refutation_is_a_sum_of_squares():
    proof = rlt.Feasibility(PROGRAM).refute({r: 1.9})
    assert proof.variables == ("x", "y") and np.linalg.eigvalsh(proof.gram).min() > -1e-9


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rlt.Feasibility(PROGRAM, {"circle": 1}), '"circle"'),
        (lambda: rlt.Feasibility(PROGRAM, {"disc": -1}), "not negative"),
        (lambda: rlt.Feasibility(PROGRAM).nearest({r: 10}), "r cannot be 10"),
        (lambda: rlt.Feasibility(rlt.Program(subject_to=[n * x >= 1], integer=[n])).nearest(), "n is not fixed"),
    ],
)
def test_bad_questions(call, message):
    with pytest.raises(rlt.RLTError, match=message):
        call()

"""What `Program` accepts, and how it refuses the rest."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import rlt

x, y, z = sp.symbols("x y z")
UNIT = {x: (0, 1), y: (0, 1), z: (0, 1)}


def bound(**arguments):
    return rlt.relax(rlt.Program(**arguments)).solve().bound


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        (x**4.0, 1),
        ((x * y) ** 2, 1),
        (x / 2, 0.5),
        (sp.pi * x, math.pi),
        (sp.sqrt(2) * x, math.sqrt(2)),
        (np.float32(0.5) * x + np.int64(2), 2.5),
        (Fraction(1, 4) * x, 0.25),
        (abs(x) ** 2, 1),
        (sp.Poly(x * y + x), 2),
        (sp.Sum(sp.Symbol("k") * x, (sp.Symbol("k"), 1, 3)), 6),
        (sp.Matrix([x, y]).T * sp.Matrix([[1, 2], [0, 1]]) * sp.Matrix([x, y]), 4),
        (5, 5),
    ],
)
def test_polynomials_in_disguise(objective, expected):
    assert bound(maximize=objective, bounds={x: (np.int8(0), np.float32(1)), y: (0, 1)}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("expression", "quoted"),
    [
        (1 / sp.exp(x), "exp(-x)"),
        (sp.sqrt(sp.log(x)), "log(x)"),
        (y + sp.sin(x), "sin(x)"),
        (2**x, "2**x"),
        (sp.nan * x, "nan"),
        (sp.oo * x, "oo*x"),
        (sp.I * x, "I*x"),
        ((1 + 2j) * x, "I"),
        (x**y, "x**y"),
        (x**sp.I, "I"),
        (sp.floor(x), "floor(x)"),
        ("x + y", "x + y"),
        (x <= 1, "x <= 1"),
    ],
)
def test_what_is_not_algebraic_is_quoted(expression, quoted):
    with pytest.raises(rlt.RLTError, match="the objective") as error:
        rlt.Program(minimize=expression)
    assert quoted in str(error.value)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"subject_to": {"far": 1 / ((x + 1) ** 2 - x**2 - 2 * x - 1) >= 1}}, 'constraint "far": .*divides by zero'),
        ({"subject_to": [x + y == 1]}, "sp.Eq"),
        ({"subject_to": [sp.Ne(x, 1)]}, "is not a constraint"),
        ({"subject_to": [x + y]}, "is not a constraint"),
        ({"subject_to": [x + sp.Symbol("x", positive=True) <= 1]}, 'both named "x"'),
        ({"bounds": {x: 3}}, "not a pair"),
        ({"bounds": {x: (math.nan, 1)}}, "bounds of x: nan"),
        ({"bounds": {x: (0, y)}}, "bounds of x: y"),
        ({"bounds": {"x": (0, 1)}}, "not a SymPy symbol"),
        ({"integer": [x + 1]}, "not a SymPy symbol"),
        ({"minimize": x, "maximize": x}, "not both"),
        ({"minimize": sp.Integer(10) ** 400 * x}, "too large for floating point"),
        ({"minimize": sum(sp.symbols("v:50")) ** 41}, "too large"),
        ({"minimize": x**1000000}, "degree is above"),
    ],
)
def test_bad_programs_are_refused(arguments, message):
    with pytest.raises(rlt.RLTError, match=message):
        rlt.Program(**arguments)


def test_no_objective_is_zero():
    assert bound(subject_to=[x * y >= 0.5], bounds=UNIT) == 0


def test_integer_bounds_are_rounded_inwards():
    relaxation = rlt.relax(rlt.Program(minimize=x, bounds={x: (0.5, 2.5)}, subject_to=[0.1 * y <= 0.3], integer=[x, y]))
    assert (relaxation.col_lower[0], *relaxation.col_upper) == (1, 2, 3)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"bounds": {x: (0.2, 0.8)}, "integer": [x]}, "of x"),
        ({"bounds": {x: (2, 1)}}, "of x"),
        ({"subject_to": {"never": sp.Symbol("p", positive=True) <= -1}}, '"never"'),
        ({"subject_to": {"low": x >= 2, "high": x <= 1}}, '"low" and "high"'),
        ({"subject_to": [x * y >= 2], "bounds": UNIT}, "no point"),
    ],
)
def test_infeasible_programs(arguments, named):
    program = rlt.Program(minimize=x, **arguments)
    for answer in (rlt.relax(program).solve(), rlt.solve(program)):
        assert (answer.status, answer.bound, answer.point) == ("infeasible", math.inf, None)
        assert named in answer.message


def test_strict_inequalities():
    assert bound(maximize=x, subject_to=[x < 3], integer=[x]) == 2
    assert bound(minimize=x + y, subject_to=[2 * x + 4 * y > 4], integer=[x, y], bounds={x: (0, 9), y: (0, 1)}) == 2
    program = rlt.Program(maximize=x, subject_to=[x < 3])
    assert rlt.relax(program).solve().bound == 3
    assert "strict" in program.notes[0]


def test_assumptions_count():
    a, n = sp.Symbol("a", nonnegative=True), sp.Symbol("n", integer=True, positive=True)
    assert bound(minimize=a + n, subject_to=[a >= 0]) == 1
    assert bound(maximize=n, subject_to=[2 * n <= 5]) == 2


def test_indexed_and_matrix_entries_and_generators():
    v, m = sp.IndexedBase("v"), sp.MatrixSymbol("m", 2, 1)
    program = rlt.Program(
        maximize=v[0] * v[1, 2] + (m.T * m)[0, 0],
        subject_to=(rlt.between(0, entry, 2) for entry in (v[0], v[1, 2], m[0, 0], m[1, 0])),
    )
    result = rlt.relax(program).solve()
    assert (result.bound, result.point[v[1, 2]], result.point["v[0]"], result.exact) == (12, 2, 2, True)


def test_absolute_values():
    assert bound(minimize=abs(x - 3) + 2 * abs(y + x), bounds={y: (0, 1)}) == pytest.approx(3)
    assert bound(maximize=x + 2 * y, subject_to=[abs(x) + 3 * abs(y) <= 6]) == pytest.approx(6)
    assert bound(maximize=1 - abs(x - 2), bounds=UNIT) == pytest.approx(0)
    assert bound(maximize=x, subject_to=[(2 - y) * abs(x) <= 3, y <= 1, y >= 0], bounds={x: (0, 3)}) == pytest.approx(3)
    many = sp.symbols("v:12")
    program = rlt.Program(maximize=sum(many), subject_to=[sum(abs(v - 1) for v in many) <= 4])
    relaxation = rlt.relax(program, products="support")
    assert relaxation.solve().bound == pytest.approx(16)
    assert set(relaxation.solve().point) == set(many)
    assert np.all(relaxation.A @ relaxation.lift(dict.fromkeys(many, 1.25)) >= relaxation.row_lower)


def test_a_program_prints_itself():
    program = rlt.Program(minimize=x * y - 2, subject_to={"a<b": x + y <= 1}, bounds=UNIT, binary=[z], name="small")
    assert repr(program) == "<Program small: 3 variables (1 integer), 1 constraint, degree 2>"
    assert "minimize    x*y - 2\nsubject to  a<b: x + y <= 1" in str(program)
    assert "a&lt;b" in program._repr_html_()

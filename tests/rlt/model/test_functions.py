"""Ratios, roots, powers, absolute values and maxima, against values worked out by hand and against SCIP."""

import math

import numpy as np
import pytest
import sympy as sp
from peer_solvers import scip_model
from pooling_sample import pyo

import rlt

x, y, z = sp.symbols("x y z")
UNIT = {x: (0, 1), y: (0, 1)}
CASES = {
    "x + 1/x": ({"minimize": x + 1 / x, "bounds": {x: (0, None)}}, 2),
    "below a pole": ({"maximize": x + 4 / x, "bounds": {x: (None, 0)}}, -4),
    "a ratio": ({"maximize": (2 * x + y + 1) / (x + 3 * y + 2), "bounds": UNIT}, 1),
    "a ratio in a constraint": ({"maximize": x, "subject_to": [x / (y + 1) <= 0.3], "bounds": UNIT}, 0.6),
    "a negative denominator": ({"maximize": x, "subject_to": [x / (y - 3) >= -0.25], "bounds": UNIT}, 0.75),
    "both sides of a pole": ({"minimize": (x + 0.1) ** 2, "subject_to": [x**-2 <= 1], "bounds": {x: (-5, 5)}}, 0.81),
    "0/0 is no point": ({"minimize": x + y, "subject_to": [x / y >= 2, x + y >= 0.3], "bounds": UNIT}, 0.3),
    "an integer denominator": ({"minimize": 1 / x, "bounds": {x: (-3, 3)}, "integer": [x]}, -1),
    "a root": ({"maximize": sp.sqrt(x) - x}, 0.25),
    "a root's domain": ({"minimize": x + sp.sqrt(x - 2)}, 2),
    "the edge of a domain": ({"minimize": x + y + sp.sqrt(1 - x**2 - y**2)}, -math.sqrt(2)),
    "a float exponent": ({"maximize": x**0.6 - x}, 0.6**1.5 - 0.6**2.5),
    "a long exponent": ({"minimize": x**1.2345678 - 1.2345678 * x}, -0.2345678),
    "an irrational exponent": ({"minimize": x**sp.pi - sp.pi * x, "bounds": {x: (0, 9)}}, 1 - math.pi),
    "concave costs": ({"minimize": x**0.7 + 1.1 * y**0.7, "subject_to": [x + y >= 1], "bounds": UNIT}, 1),
    "a posynomial": (
        {"minimize": x + y + z + (x * y * z) ** -0.5, "bounds": dict.fromkeys([x, y, z], (0.1, 9))},
        5 * 0.5**0.4,
    ),
    "a sum of norms": (
        {"minimize": sum(sp.sqrt((x - a) ** 2 + (y - b) ** 2) for a, b in ((0, 0), (2, 0), (0, 2), (2, 2)))},
        32**0.5,
    ),
    "outside a circle": ({"minimize": x + 2 * y, "subject_to": [sp.sqrt(x**2 + y**2) >= 1], "bounds": UNIT}, 1),
    "a convex maximum": ({"minimize": sp.Max(x, 1 - x, 2 * x - 3)}, 0.5),
    "a concave maximum": ({"maximize": sp.Max(x, y, 1 - x - y) - x * y - x / 2, "bounds": UNIT}, 1),
    "a minimum": ({"minimize": sp.Min(x**2 + 1, (x - 3) ** 2 + 0.5)}, 0.5),
    "a hinge squared": ({"minimize": sp.Max(0, 2 - x) ** 2 + x**2}, 2),
    "far from 0": ({"minimize": (x - 0.25) ** 2, "subject_to": [abs(x) >= 1]}, 0.5625),
    "an equality": ({"maximize": x + 2 * y, "subject_to": [sp.Eq(abs(x) + abs(y), 1)]}, 2),
    "nested": ({"minimize": abs(abs(x) - 1) + x / 4, "bounds": {x: (-3, 3)}}, -0.25),
    "a weight of either sign": ({"minimize": y * abs(x), "bounds": {x: (-2, 1), y: (-1, 1)}}, -2),
    "a bound on a maximum alone": ({"minimize": x, "subject_to": [sp.Max(5 - x, abs(x - 5)) <= 1]}, 4),
}


@pytest.mark.parametrize("name", CASES)
def test_optima_and_bounds(name):
    arguments, optimum = CASES[name]
    program = rlt.Program(**arguments)
    solution, sign = rlt.solve(program), 1 if "minimize" in arguments else -1
    assert solution.status == "optimal" and solution.objective == pytest.approx(optimum, rel=1e-4, abs=1e-5)
    assert set(solution.point) == set(program.variables) <= {x, y, z}
    assert float(arguments[program.sense].subs(solution.point)) == pytest.approx(solution.objective, abs=1e-6)
    relaxation = rlt.relax(program)
    for result in (solution, relaxation.solve(), relaxation.tighten().solve()):
        assert sign * result.bound <= sign * optimum + 1e-9
    rows = relaxation.A @ (columns := relaxation.lift(solution.point))
    assert (rows >= relaxation.row_lower - 1e-4).all() and (rows <= relaxation.row_upper + 1e-4).all()
    assert [complex(m.subs(solution.point)) for m in relaxation.monomials] == pytest.approx(columns, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", ["a ratio", "a root", "a float exponent", "a concave maximum", "nested"])
def test_written_and_certified(name, tmp_path):
    arguments, optimum = CASES[name]
    program = rlt.Program(**arguments | {"bounds": {x: (0, 2)} | arguments.get("bounds", {})})
    program.write(tmp_path / "model.pip")
    (model := scip_model(tmp_path / "model.pip")).optimize()
    assert model.getObjVal() == pytest.approx(optimum, abs=1e-3)
    rlt.solve(program, certificate=tmp_path / "optimum.json")
    assert rlt.verify(program, tmp_path / "optimum.json").bound == pytest.approx(optimum, rel=1.1e-4)
    result = rlt.relax(program).solve(certificate=tmp_path / "bound.json")
    assert rlt.verify(program, tmp_path / "bound.json").bound == pytest.approx(result.bound, abs=1e-3)


def test_a_power_without_a_polynomial_says_so(tmp_path):
    program = rlt.Program(**CASES["a long exponent"][0])
    assert rlt.solve(program, certificate=tmp_path / "c.json").certificate.startswith("not written: a power is proved")
    with pytest.raises(rlt.RLTError, match=r"x\^1.23457\) cannot be written"):
        program.write(tmp_path / "model.pip")


@pytest.mark.parametrize(
    "arguments",
    [
        {"minimize": 1 / x, "bounds": {x: (0, 0)}},
        {"minimize": y, "subject_to": [x / y >= 1, sp.Eq(y, 0)]},
        {"minimize": sp.sqrt(x - 2), "bounds": UNIT},
        {"minimize": x**-0.3, "bounds": {x: (-1, 0)}},
    ],
)
def test_no_point_in_the_domain(arguments):
    assert rlt.solve(rlt.Program(**arguments)).status == "infeasible"


def test_a_denominator_that_the_constraints_make_zero_gives_no_point():
    assert rlt.solve(rlt.Program(minimize=1 / (x - y), subject_to=[sp.Eq(x, y)], bounds=UNIT)).point is None


@pytest.mark.parametrize("objective", [1 / x, y / x, -(x**-2), -(abs(x) ** -0.5)])
def test_a_pole_in_the_box_gives_no_optimum(objective):
    solution = rlt.solve(rlt.Program(minimize=objective, bounds={x: (-1, 1), y: (0, 1)}), time_limit=1)
    assert solution.status != "optimal" and solution.bound == -math.inf and "|1|" not in solution.message


def test_a_relaxation_has_tangents_and_secants():
    box = {x: (1, 16)}
    assert rlt.relax(rlt.Program(minimize=x**0.25 - x / 15, bounds=box)).solve().bound == pytest.approx(14 / 15)
    program = rlt.Program(minimize=x**-1.5 + 1.5 * x / 3**2.5, bounds=box)
    optimum, relaxation = 2.5 / 3**1.5, rlt.relax(program, order=1)
    assert 0.9 * optimum < relaxation.solve().bound < 0.999 * optimum
    assert relaxation.tighten().solve().bound == pytest.approx(optimum, rel=1e-4)
    assert "secant of (x^-1.5)" in {relaxation.origin(row)[0] for row in range(relaxation.A.shape[0])}
    with pytest.raises(rlt.RLTError, match="has no value at this point"):
        relaxation.lift({x: -1})


def test_a_convex_maximum_stays_linear():
    relaxation = rlt.relax(rlt.Program(minimize=sp.Max(x, abs(y - 3)) + y, bounds=UNIT, integer=[x]), order=1)
    assert relaxation.solve().exact


def test_a_program_prints_its_functions():
    text = str(rlt.Program(minimize=sp.sqrt(x + 1) / y, subject_to=[sp.Max(x, y) >= 1]))
    assert (
        "2 variables, 1 constraint" in text and "sqrt(x + 1)" in text and "(1/y)" in text and "max(x, y) >= 1" in text
    )


def test_pyomo_and_its_nl_file(tmp_path):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(0.5, 4))
    a, b, c = model.x.values()
    model.goal = pyo.Objective(expr=a / b + pyo.sqrt((a - 1) ** 2 + 2 * c**2) - abs(b - 2) + c**-1.5 + (a - b + c) ** 4)
    model.area = pyo.Constraint(expr=a**0.6 * b / (1 + c) >= 1.2)
    model.write(str(tmp_path / "m.nl"))
    (peer := scip_model(tmp_path / "m.nl")).optimize()
    assert rlt.solve(rlt.read(tmp_path / "m.nl")).objective == pytest.approx(peer.getObjVal(), rel=2e-4)
    import rlt.pyomo as _  # noqa: F401

    results = pyo.SolverFactory("rlt").solve(model)
    assert (
        pyo.value(model.goal) == pytest.approx(peer.getObjVal(), rel=2e-4) and results.problem.number_of_variables == 3
    )


def test_min_and_max_in_an_nl_file(tmp_path):
    header = "g3 1 1 0\n 2 0 1 0 0\n 0 1\n 0 0\n 0 2 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\n"
    body = "O0 0|o1|o12|3|v0|v1|n0.5|o11|2|v0|o2|n2|v1|b|0 0 1|0 0 1|"
    (tmp_path / "m.nl").write_text(header + body.replace("|", "\n"))
    solution = rlt.solve(rlt.read(tmp_path / "m.nl"))
    assert solution.objective == pytest.approx(0, abs=1e-6) and set(solution.point) == {"v0", "v1"}


@pytest.mark.parametrize("name", ["chance", "ex7_2_2", "fac2", "linear", "otpop", "procsyn", "srcpm", "st_e21"])
def test_published_optima(shared_data, name):
    rows = np.genfromtxt(shared_data / "algebraic" / "reference.csv", delimiter=",", names=True, dtype=None)
    solution = rlt.solve(rlt.read(shared_data / "algebraic" / "instances" / f"{name}.nl"))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(rows["optimum"][rows["name"] == name][0], rel=1e-4, abs=1e-6)


def test_the_root_of_a_variable_that_is_pinned_to_zero():
    u, v = sp.symbols("u v")
    program = rlt.Program(minimize=v - sp.sqrt(-u / 2), bounds={u: (0, 3), v: (1, 2)})
    assert rlt.relax(program).tighten().solve().bound == pytest.approx(1)

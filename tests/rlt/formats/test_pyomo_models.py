import random

import numpy as np
import pytest
from pooling_sample import haverly, pyo
from statement_samples import evaluate, meaning

import rlt
from rlt.formats.pyomo.reader import read_pyomo
from rlt.formats.read import read_statement
from rlt.model.structure.squares import multiplied_out


def small():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(-2, 2))
    model.p = pyo.Param(initialize=0.25, mutable=True)
    model.held = pyo.Var(initialize=4)
    model.held.fix()
    return model


def random_expression(rng, leaves, depth):
    if depth == 0:
        return rng.choice(leaves)
    a, b = (random_expression(rng, leaves, depth - 1) for _ in range(2))
    return rng.choice([a + b, a - b, a * b, -a + 1.5 * b, a**2, b / 8])


def test_polynomials_have_the_values_that_pyomo_computes():
    for seed in range(40):
        rng, model = random.Random(seed), small()
        model.shared = pyo.Expression(expr=model.x[0] - model.p * model.x[1])
        fixed = [model.p, model.held**0.5, pyo.log(model.held), model.x[2] / model.held, np.float64(0.3)]
        model.goal = pyo.Objective(expr=random_expression(rng, [*model.x.values(), model.shared, *fixed], 3))
        for variable in model.x.values():
            variable.value = rng.uniform(-2, 2)
        statement, variables = read_pyomo(model)
        ours = evaluate(multiplied_out(statement).objective, [variable.value for variable in variables])
        assert float(ours) == pytest.approx(pyo.value(model.goal), rel=1e-9, abs=1e-9), seed


def test_a_model_and_the_nl_file_that_pyomo_writes_agree(tmp_path):
    model = haverly()
    model.part = pyo.Block()
    model.part.open = pyo.Var(domain=pyo.Binary)
    model.part.trucks = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.part.shifts = pyo.Var(domain=pyo.Integers, bounds=(-1, 3))
    model.part.load = pyo.Constraint(expr=(1, model.part.trucks * model.sulphur + model.part.open, 9))
    model.off = pyo.Constraint(expr=pyo.sin(model.sulphur) <= 0)
    model.off.deactivate()
    model.profit.expr += model.part.shifts**3 + 7
    model.write(str(tmp_path / "m.nl"), io_options={"symbolic_solver_labels": True})
    assert meaning(read_pyomo(model)[0]) == meaning(read_statement(tmp_path / "m.nl"))


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_the_lp_and_mps_files_that_pyomo_writes_give_the_same_bound(tmp_path, suffix):
    model = haverly()
    model.profit.expr += 7 - model.sulphur**2 + model.sulphur * model.direct["X"]
    model.write(str(tmp_path / f"m{suffix}"), io_options={"symbolic_solver_labels": True})
    programs = rlt.read(tmp_path / f"m{suffix}"), rlt.from_pyomo(model)
    theirs, ours = (rlt.relax(program, products="bounds").solve().bound for program in programs)
    assert theirs == pytest.approx(ours)


def test_deep_expressions_need_no_recursion():
    model = small()
    chain = model.x[0]
    for _ in range(3000):
        chain = model.x[1] - chain / 1.0 * model.held / 4
    model.goal = pyo.Objective(expr=chain)
    statement, variables = read_pyomo(model)
    assert [(variables[j].name, value) for (j,), value in statement.objective.items()] == [("x[0]", 1)]


def test_a_pooling_models_relaxation_bounds_its_optimum():
    bound = rlt.relax(rlt.from_pyomo(haverly()), order=2, products="bounds", continuous=True).solve().bound
    assert 400 - 1e-6 <= bound < np.inf


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda m: pyo.Constraint(expr=pyo.sin(m.x[0]) <= 1), r'constraint "bad": "sin\(x\[0\]\)" cannot'),
        (lambda m: pyo.Constraint(expr=2 ** m.x[0] <= 1), r'"2\*\*x\[0\]", a power with a variable exponent'),
        (lambda m: pyo.Objective(expr=1 / pyo.log(m.x[0])), r'objective "bad": "log\(x\[0\]\)" cannot'),
        (lambda m: pyo.Objective(expr=float("inf") * m.x[0]), "finite number"),
        (lambda m: pyo.Objective(expr=m.x[0] / (m.held - 4)), "divides by zero"),
        (lambda m: pyo.Objective(expr=m.x[0] * (-m.held) ** 0.5), "no real value"),
        (lambda m: pyo.Constraint(expr=pyo.inequality(m.x[0], m.x[1], 2)), "two constraints"),
        (lambda m: pyo.Objective([1, 2], rule=lambda m, k: m.x[k]), "both active"),
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), 'SOSConstraint "bad"'),
        (lambda m: pyo.LogicalConstraint(expr=pyo.lnot(m.flag)), 'LogicalConstraint "bad"'),
        (lambda m: pyo.Objective(expr=m.even), 'variable "even": the domain'),
    ],
)
def test_refusals(component, message):
    model = small()
    model.flag, model.even = pyo.BooleanVar(), pyo.Var(domain=pyo.RangeSet(0, 8, 2))
    model.bad = component(model)
    with pytest.raises(rlt.RLTError, match=message):
        rlt.from_pyomo(model)


def test_what_is_not_a_concrete_model():
    for model, message in [(pyo.AbstractModel(), "create_instance"), ("model.nl", "type str")]:
        with pytest.raises(rlt.RLTError, match=message):
            rlt.from_pyomo(model)


@pytest.mark.parametrize("square", [lambda r, s: (r / s) ** 2, lambda r, s: (r / s) * r / s, lambda r, s: r * r / s**2])
def test_a_fit_with_a_weight_for_each_row_has_short_coefficients(square, tmp_path):
    rng, model = np.random.default_rng(0), small()
    A, b, sigma = rng.normal(size=(400, 3)), rng.normal(size=400), rng.uniform(0.5, 2, 400)
    residuals = [sum(float(a) * model.x[j] for j, a in enumerate(A[k])) - float(b[k]) for k in range(400)]
    model.misfit = pyo.Objective(expr=0.5 * sum(map(square, residuals, sigma.tolist())))
    assert all(c.denominator.bit_length() < 1000 for c in multiplied_out(read_pyomo(model)[0]).objective.values())
    solution = rlt.solve(program := rlt.from_pyomo(model), certificate=tmp_path / "proof.json")
    best = 0.5 * np.linalg.lstsq(A / sigma[:, None], b / sigma)[1][0]
    assert solution.objective == pytest.approx(best)
    assert rlt.verify(program, tmp_path / "proof.json").bound == pytest.approx(best, rel=1e-3)

"""Haverly's pooling problem in Pyomo. Its best profit is 400, and a local solver can stop at 100."""

import pytest

pyo = pytest.importorskip("pyomo.environ")


def haverly():
    model = pyo.ConcreteModel("haverly")
    model.crude = pyo.Var(["A", "B"], bounds=(0, 300))
    model.pooled = pyo.Var(["X", "Y"], bounds=(0, 200))
    model.direct = pyo.Var(["X", "Y"], bounds=(0, 200))
    model.sulphur = pyo.Var(bounds=(1, 3))
    model.sold = pyo.Expression(["X", "Y"], rule=lambda m, p: m.pooled[p] + m.direct[p])
    demand, limit = {"X": 100, "Y": 200}, {"X": 2.5, "Y": 1.5}
    outflow = sum(model.pooled.values())
    model.balance = pyo.Constraint(expr=sum(model.crude.values()) == outflow)
    model.blend = pyo.Constraint(expr=3 * model.crude["A"] + model.crude["B"] == model.sulphur * outflow)
    model.demand = pyo.Constraint(["X", "Y"], rule=lambda m, p: m.sold[p] <= demand[p])
    model.quality = pyo.Constraint(
        ["X", "Y"], rule=lambda m, p: m.sulphur * m.pooled[p] + 2 * m.direct[p] <= limit[p] * m.sold[p]
    )
    cost = 6 * model.crude["A"] + 16 * model.crude["B"] + 10 * sum(model.direct.values())
    model.profit = pyo.Objective(expr=9 * model.sold["X"] + 15 * model.sold["Y"] - cost, sense=pyo.maximize)
    return model

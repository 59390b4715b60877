"""SCIP's answer to a sample, as an independent reference."""

import pyscipopt
import sympy as sp


def scip_optimum(sample, seconds=10):
    """None unless SCIP proves an optimum at a point that really is feasible."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": 1e-6, "numerics/feastol": 1e-8})
    variables = [
        model.addVar(vtype="I" if x in sample.integers else "C", lb=sample.bounds[x][0], ub=sample.bounds[x][1])
        for x in sample.symbols
    ]

    def expression(polynomial):
        terms = sp.Poly(polynomial, *sample.symbols).terms()
        return pyscipopt.quicksum(
            float(c) * pyscipopt.quickprod(v**e for v, e in zip(variables, m, strict=True) if e) for m, c in terms
        )

    for g in sample.inequalities:
        model.addCons(expression(g) >= 0)
    for h in sample.equalities:
        model.addCons(expression(h) == 0)
    value = model.addVar(lb=None)
    excess = expression(sample.objective) - value
    model.addCons(excess <= 0 if sample.sense == "minimize" else excess >= 0)
    model.setObjective(value, sample.sense)
    model.optimize()
    if model.getStatus() not in ("optimal", "gaplimit"):
        return None
    point = {x: model.getVal(v) for x, v in zip(sample.symbols, variables, strict=True)}
    return float(sample.objective.subs(point)) if sample.violation(point) <= 1e-6 else None

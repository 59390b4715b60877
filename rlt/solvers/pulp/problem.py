"""Building a problem in the ways that PuLP 3.3 and PuLP 4 both allow."""

import math

import pulp

from rlt.formats.common.linear_model import LinearModel, blocks
from rlt.formats.common.names import distinct, for_lp


def problem_of(model: LinearModel, name: str) -> tuple[pulp.LpProblem, list[pulp.LpVariable], list[pulp.LpConstraint]]:
    """The problem, with its columns and rows in our order. The model has no ranges."""
    milp = model.milp
    problem = pulp.LpProblem(for_lp(name or "model"), pulp.LpMaximize if milp.sense == "maximize" else pulp.LpMinimize)
    boxes = zip(milp.col_lower.tolist(), milp.col_upper.tolist(), milp.integrality.tolist(), strict=True)
    variables = [
        problem.add_variable(column, _finite(lower), _finite(upper), pulp.LpInteger if integer else pulp.LpContinuous)
        for column, (lower, upper, integer) in zip(distinct(model.columns, for_lp), boxes, strict=True)
    ]
    expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)
    problem.setObjective(expression(list(zip(variables, milp.c.tolist(), strict=True)), float(milp.offset)))

    names, constraints = distinct(model.rows, for_lp), []
    for first, block in blocks(milp.A):
        terms = list(zip([variables[column] for column in block.indices.tolist()], block.data.tolist(), strict=True))
        for local in range(block.shape[0]):
            row = expression(terms[block.indptr[local] : block.indptr[local + 1]] or [(v, 0.0) for v in variables[:1]])
            lower, upper = float(milp.row_lower[first + local]), float(milp.row_upper[first + local])
            relation = row == lower if lower == upper else row >= lower if upper == math.inf else row <= upper
            added = problem.addConstraint(relation, names[first + local])
            constraints.append(relation if added is None else added)
    return problem, variables, constraints


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None

"""Seeded linear models with every kind of row and column, and SciPy's answer to each."""

import numpy as np
from scipy import optimize, sparse

from rlt.model.milp import Milp

AWKWARD = [
    *["θ_1", "flow rate", "flow_rate", "e1", "free", "x[1,2]", "x(1,2)", "x*y", "x^2", "x.y", "2x", "inf", "nano"],
    *["End", "st", "RHS", "BND", "bounds", "*a", "$b", "a:b", "a<=b", "a\\b", "-", "", "z" * 300, "z" * 301, "流量"],
    *["constant", "objective", "'MARKER'", "MARKER", "log(x)", "x", "x/2", "1", "a\nb", "(p", "q,", "name", "Max"],
]


def milp_of(A, row_lower, row_upper, c, col_lower, col_upper, integrality=None, offset=0.0, sense="minimize"):
    floats = [np.array(values, dtype=float) for values in (row_lower, row_upper, c, col_lower, col_upper)]
    matrix = sparse.csr_array(np.array(A, dtype=float).reshape(len(row_lower), len(c)))
    kinds = np.zeros(len(c), dtype=int) if integrality is None else np.array(integrality, dtype=int)
    return Milp(matrix, *floats[:3], offset, *floats[3:], kinds, sense)


def random_milp(seed, columns=8, integers=True, sense=None):
    """Feasible and bounded: rows hold at a known point, and the last ones box in every column."""
    rng = np.random.default_rng(seed)
    point = rng.integers(-4, 5, columns)
    A = np.round(rng.normal(size=(6, columns)), 2) * (rng.random((6, columns)) < 0.5)
    A[0] = 0
    A[1] = np.round(A[1])
    below, above = rng.choice([0.7, 2.5, np.inf], (2, 6))
    below[1] = above[1] = 0
    lower, upper = np.append(A @ point - below, point - 5.5), np.append(A @ point + above, point + 5.5)
    reach = rng.choice([0, 1, 3, np.inf, np.inf], (2, columns))
    kinds = (rng.random(columns) < min(0.4, 5 / columns)) & integers
    sense = sense or ("maximize" if seed % 2 else "minimize")
    c, offset = np.round(rng.normal(size=columns), 3), [7.25, -3.0, 0.0][seed % 3]
    matrix = np.vstack([A, np.eye(columns)])
    return milp_of(matrix, lower, upper, c, point - reach[0], point + reach[1], kinds, offset, sense)


def optimum(milp):
    sign = -1 if milp.sense == "maximize" else 1
    result = optimize.milp(
        sign * milp.c,
        constraints=optimize.LinearConstraint(milp.A, milp.row_lower, milp.row_upper),
        bounds=optimize.Bounds(milp.col_lower, milp.col_upper),
        integrality=milp.integrality,
        options={"mip_rel_gap": 0},
    )
    assert result.success
    return sign * result.fun + milp.offset


def plain_names(milp):
    return [f"y{j}" for j in range(milp.A.shape[1])], [f"r{i}" for i in range(milp.A.shape[0])]

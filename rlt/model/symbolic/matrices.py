"""The entries of SymPy's matrix expressions. Asking SymPy for one would multiply its sums out."""

from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from rlt.model.symbolic.forms import linear


def entries(matrix: Any) -> NDArray:
    """(rows, columns) of expressions."""
    if isinstance(matrix, sp.MatrixBase):
        return np.array(matrix.tolist(), object).reshape(matrix.shape)
    if isinstance(matrix, sp.Transpose):
        return entries(matrix.arg).T
    if isinstance(matrix, sp.MatAdd):
        return np.frompyfunc(sp.Add, len(matrix.args), 1)(*map(entries, matrix.args))
    if isinstance(matrix, sp.HadamardProduct):
        return reduce(np.multiply, map(entries, matrix.args))
    if isinstance(matrix, sp.MatPow) and matrix.exp.is_Integer and matrix.exp > 0:
        return reduce(_product, [entries(matrix.base)] * int(matrix.exp))
    if isinstance(matrix, sp.MatMul):
        coefficient, factors = matrix.as_coeff_matrices()
        return coefficient * _chain(list(map(entries, factors)))
    return entries(matrix.as_explicit())


def _chain(factors: list[NDArray]) -> NDArray:
    """The cheapest neighbours first, and of those a pair with numbers, so that xᵀAᵀAx comes out as squares."""
    while len(factors) > 1:
        costs = [(a.size * b.shape[1], not (_is_numeric(a) or _is_numeric(b))) for a, b in pairwise(factors)]
        k = costs.index(min(costs))
        factors[k : k + 2] = [_product(factors[k], factors[k + 1])]
    return factors[0]


def _is_numeric(matrix: NDArray) -> bool:
    return all(entry.is_Rational or entry.is_Float for entry in matrix.flat)


def _product(left: NDArray, right: NDArray) -> NDArray:
    if _is_numeric(right) and not _is_numeric(left):
        return _product(right.T, left.T).T
    if _is_numeric(left) and (used := (left != 0).any(axis=0)).any():
        forms = np.column_stack([linear(left[:, used], column[used]) for column in right.T])
        return np.where((left != 0).any(axis=1)[:, None], forms, sp.S.Zero)
    sums = [sp.Add(*map(sp.Mul, row, column)) for row in left for column in right.T]
    return np.array(sums, object).reshape(len(left), right.shape[1])


def flattened(value: Any) -> list[Any] | None:
    """The entries of a matrix, an array or a sequence; None for anything else."""
    if isinstance(value, sp.MatrixBase | sp.MatrixExpr):
        return entries(value).ravel().tolist()
    if hasattr(value, "__array__") and not isinstance(value, sp.Expr):
        return np.asarray(value).ravel().tolist() if np.ndim(value) else None
    if isinstance(value, list | tuple | range) or hasattr(value, "__next__"):
        return [entry for item in value for entry in (flattened(item) or [item])]
    return None

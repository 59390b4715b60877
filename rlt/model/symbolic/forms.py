"""Linear and quadratic forms as SymPy expressions that keep their arrays."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy.sparse import csr_array, issparse

from rlt.algebra.ragged import owners
from rlt.errors import RLTError

WHOLE = -1  # in place of a row: the quadratic form of the whole matrix


@dataclass(frozen=True, eq=False)
class Array:
    """Our own copy of a matrix, laid out as CSR. Its data are floats, integers, or exact numbers as objects."""

    indptr: NDArray
    indices: NDArray
    data: NDArray
    shape: tuple[int, ...]

    @classmethod
    def of(cls, given: Any, place: str) -> "Array":
        if issparse(given):
            matrix = csr_array(given.reshape(1, -1) if given.ndim == 1 else given, copy=True)
            matrix.sum_duplicates()
            return cls(matrix.indptr, matrix.indices, _numbers(matrix.data, place), given.shape)
        try:
            dense = np.asarray(given.tolist() if isinstance(given, sp.MatrixBase) else given)
        except ValueError:
            raise RLTError(f"{place}: its rows differ in length.") from None
        if dense.ndim not in (1, 2) or np.ma.is_masked(given):
            raise RLTError(f"{place}: expected a vector or a matrix of numbers, with none missing.")
        rows = np.atleast_2d(_numbers(dense, place))
        present = rows != 0
        return cls(np.r_[0, present.sum(axis=1).cumsum()], present.nonzero()[1], rows[present], dense.shape)

    @cached_property
    def digest(self) -> bytes:
        """Equal arrays make equal expressions, in the same order in every run."""
        digest = hashlib.sha1(repr(self.data.tolist()).encode() if self.data.dtype == object else self.data.data)
        digest.update(self.indptr.astype(np.int32).data)
        digest.update(self.indices.astype(np.int32).data)
        return digest.digest() + self.data.dtype.char.encode()


def _numbers(values: NDArray, place: str) -> NDArray:
    if values.dtype.kind in "biuf" and np.isfinite(values).all():
        return values.astype(float if values.dtype.kind == "f" else int if values.dtype.kind == "b" else values.dtype)
    try:
        exact = np.array([sp.sympify(value, strict=True) for value in values.flat], object)
    except sp.SympifyError as error:
        raise RLTError(f"{place}: {error.expr!r:.60} is not a finite real number.") from None
    if wrong := [k for k, value in enumerate(exact) if not (value.is_number and value.is_real)]:
        raise RLTError(f"{place}: {values.flat[wrong[0]]!s:.60} is not a finite real number.")
    return exact.reshape(values.shape)


class Coefficients(sp.Atom):
    """One row of an array, or the whole."""

    __slots__ = ("array", "row")
    array: Array
    row: int

    def __new__(cls, array: Array, row: int) -> "Coefficients":
        atom = sp.Atom.__new__(cls)
        atom.array, atom.row = array, row
        return atom

    def __getnewargs__(self) -> tuple[Array, int]:
        return self.array, self.row

    def _hashable_content(self) -> tuple[bytes, int]:
        return self.array.digest, self.row

    def entries(self) -> tuple[list[NDArray], list[Any]]:
        """Where each coefficient stands, by one index or by two, and the coefficients."""
        array = self.array
        span = slice(None) if self.row == WHOLE else slice(*array.indptr[self.row : self.row + 2])
        rows = [owners(array.indptr)] if self.row == WHOLE else []
        return [*rows, array.indices[span]], array.data[span].tolist()

    def _sympystr(self, printer: Any) -> str:
        shape = "×".join(map(str, self.array.shape))
        return f"<{shape}>" + (f"[{self.row}]" if self.row != WHOLE and len(self.array.shape) > 1 else "")


class Form(sp.Expr):
    """Its arguments are the coefficients, and a Tuple of what they multiply. `doit()` writes it out."""

    is_commutative = True

    def __new__(cls, coefficients: Coefficients, vector: sp.Tuple) -> Any:
        form = sp.Expr.__new__(cls, coefficients, vector)
        return form.doit() if all(entry.is_Number for entry in vector.args) else form

    def doit(self, **hints: Any) -> Any:
        (places, values), vector = self.args[0].entries(), self.args[1].args
        factors = zip(values, *(place.tolist() for place in places), strict=True)
        return sp.Add(*(sp.Mul(value, *(vector[k] for k in at)) for value, *at in factors))

    def _eval_expand_basic(self, **hints: Any) -> Any:
        return self.doit()

    def _eval_derivative(self, symbol: Any) -> Any:
        return self.doit().diff(symbol)

    def _sympystr(self, printer: Any) -> str:
        coefficients, vector = self.args
        shown = [*vector[:2], "…", vector[-1]] if len(vector) > 4 else vector
        return (
            f"{'quadratic' if coefficients.row == WHOLE else 'linear'}({coefficients}, [{', '.join(map(str, shown))}])"
        )

    def _latex(self, printer: Any) -> str:
        return rf"\mathtt{{\text{{{self}}}}}"

    def _pythoncode(self, printer: Any) -> str:
        return f"({printer._print(self.doit())})"

    _numpycode = _lambdacode = _mpmathcode = _pythoncode


def quadratic(Q: Any, x: Any) -> Any:
    """The expression xᵀQx, for a NumPy or SciPy sparse matrix and a sequence of symbols.

    It keeps a copy of the array, and is never multiplied out in SymPy.
    """
    array, vector = Array.of(Q, "quadratic: Q"), _vector(x, "quadratic")
    if array.shape != (len(vector),) * 2:
        raise RLTError(f"quadratic: Q has the shape {array.shape}, and x has {len(vector):,} entries.")
    return Form(Coefficients(array, WHOLE), vector)


def linear(A: Any, x: Any) -> Any:
    """The expression A·x for a vector A; for a matrix, a NumPy array of such expressions, one a row. As `quadratic`."""
    array, vector = Array.of(A, "linear: A"), _vector(x, "linear")
    if array.shape[-1] != len(vector):
        raise RLTError(f"linear: A has the shape {array.shape}, and x has {len(vector):,} entries.")
    rows = np.empty(len(array.indptr) - 1, object)
    rows[:] = [Form(Coefficients(array, row), vector) for row in range(len(rows))]
    return rows if len(array.shape) == 2 else rows[0]


def _vector(x: Any, place: str) -> sp.Tuple:
    entries = np.array(x.as_explicit() if isinstance(x, sp.MatrixExpr) else x, object)
    entries = np.array(list(x), object) if not entries.ndim and hasattr(x, "__next__") else entries
    if not entries.ndim or entries.size not in entries.shape:
        raise RLTError(f"{place}: x must be a sequence of symbols, not {x!r:.60}.")
    try:
        vector = [sp.sympify(entry, strict=True) for entry in entries.flat]
    except sp.SympifyError as error:
        raise RLTError(f"{place}: {error.expr!r:.60} in x is not a SymPy expression.") from None
    return sp.Tuple(*vector, sympify=False)

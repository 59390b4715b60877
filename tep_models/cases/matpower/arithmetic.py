"""MATLAB's arithmetic on matrices, as far as case files use it to convert their units. Nothing here runs code."""

import re
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

MOST_CELLS, DEEPEST = 10_000_000, 40  # of one value, and of brackets: the largest public case has a tenth of the cells

_TOKEN = re.compile(
    r"\s*((?:\d+\.(?![*/^])\d*|\.?\d+)(?:[eE][+-]?\d+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.[*/^]|[<>=~]=|\S)"
)
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan, "true": 1.0, "false": 0.0}
_FUNCTIONS: dict[str, Callable] = {name: getattr(np, name) for name in ("sqrt", "abs", "sin", "cos", "tan")}
_FUNCTIONS |= {"acos": np.arccos, "asin": np.arcsin, "atan": np.arctan}
_COMPARISONS: dict[str, Callable] = {"==": np.equal, "~=": np.not_equal, "<": np.less, ">": np.greater}
_COMPARISONS |= {"<=": np.less_equal, ">=": np.greater_equal}

Found = TypeVar("Found")


class NotData(ValueError):
    """What stands in the way of evaluating an expression."""


class Arithmetic:
    """A cursor over one expression. Every value is a matrix."""

    def __init__(self, text: str, lookup: Callable[[str], NDArray | None]) -> None:
        self.matches, self.lookup, self.position = list(_TOKEN.finditer(text)), lookup, 0
        self.in_matrix, self.last, self.depth = False, 0, 0  # `last` is what "end" stands for

    def value(self) -> NDArray:
        with np.errstate(all="ignore"):
            return self._whole(self._comparison())

    def places(self, shape: tuple[int, ...]) -> tuple[NDArray, ...]:
        """Of the subscripts of an assignment, with their parentheses."""
        with np.errstate(all="ignore"):
            return self._whole(self._subscripts(shape))

    def _whole(self, found: Found) -> Found:
        if self._peek():
            raise NotData(f'"{self._peek()}" is not understood')
        return found

    def _peek(self) -> str:
        return self.matches[self.position][1] if self.position < len(self.matches) else ""

    def _take(self, *tokens: str) -> str:
        token = self._peek() if self._peek() in tokens else ""
        self.position += bool(token)
        return token

    def _is_spaced(self, ahead: int = 0) -> bool:
        at = self.position + ahead
        return at < len(self.matches) and self.matches[at][0][0].isspace()

    def _comparison(self) -> NDArray:
        left = self._range()
        return _paired(_COMPARISONS[sign], left, self._range()) if (sign := self._take(*_COMPARISONS)) else left

    def _range(self) -> NDArray:
        first = self._sum()
        if not self._take(":"):
            return first
        start, end = _scalar(first), _scalar(self._sum())
        if not end - start < MOST_CELLS:
            raise NotData("a range is too long")
        return np.arange(start, end + 1e-9)[None]

    def _sum(self) -> NDArray:
        total = self._product()
        while not (self.in_matrix and self._is_spaced() and not self._is_spaced(1)) and (sign := self._take("+", "-")):
            total = _paired(np.add if sign == "+" else np.subtract, total, self._product())
        return total

    def _product(self) -> NDArray:
        total = self._signed(self._power)
        while sign := self._take("*", "/", ".*", "./"):
            other = self._signed(self._power)
            if other.size != 1 and (sign == "/" or (sign == "*" and total.size != 1)):
                raise NotData("a product or quotient of matrices is not evaluated")
            total = _paired(np.multiply if "*" in sign else np.divide, total, other)
        return total

    def _signed(self, operand: Callable[[], NDArray]) -> NDArray:
        factor = 1
        while sign := self._take("+", "-"):
            factor *= -1 if sign == "-" else 1
        return operand() if factor == 1 else -1.0 * operand()

    def _power(self) -> NDArray:
        base = self._operand()
        while sign := self._take("^", ".^", "'"):
            if sign == "^":
                _scalar(base)
            base = base.T if sign == "'" else _paired(np.power, base, self._signed(self._operand))
        return base

    def _operand(self) -> NDArray:
        token = self._peek()
        if token == "(":
            return self._inside("(", ")", False, self._comparison)
        if token == "[":
            return self._inside("[", "]", True, self._matrix)
        self.position += 1
        if re.match(r"\.?[0-9]", token) or token == "end":
            return np.array([[self.last if token == "end" else float(token)]])
        is_called = self._peek() == "(" and not (self.in_matrix and self._is_spaced())
        if (known := self.lookup(token)) is not None:
            return known[self._subscripts(known.shape)] if is_called else known
        if token in _FUNCTIONS and is_called:
            return _FUNCTIONS[token](1.0 * self._operand())
        if token in _CONSTANTS:
            return np.array([[_CONSTANTS[token]]])
        raise NotData(f'"{token}" is not understood' if token else "it is not complete")

    def _inside(self, opening: str, closing: str, in_matrix: bool, content: Callable[[], Found]) -> Found:
        if not self._take(opening) or self.depth == DEEPEST:
            raise NotData("its brackets are not understood")
        outside, self.in_matrix, self.depth = self.in_matrix, in_matrix, self.depth + 1
        found = content()
        if not self._take(closing):
            raise NotData(f'a "{closing}" is missing')
        self.in_matrix, self.depth = outside, self.depth - 1
        return found

    def _matrix(self) -> NDArray:
        rows: list[list[NDArray]] = [[]]
        while self._peek() not in ("]", ""):
            if self._take(";"):
                rows.append([])
            elif not self._take(","):
                rows[-1].append(self._comparison())
        if sum(part.size for row in rows for part in row) > MOST_CELLS:
            raise NotData("a matrix is too large")
        try:
            return np.block([row for row in rows if row]) if any(rows) else np.zeros((0, 0))
        except ValueError:
            raise NotData("the parts of a matrix do not fit together") from None

    def _subscripts(self, shape: tuple[int, ...]) -> tuple[NDArray, ...]:
        def both() -> tuple[NDArray, ...]:
            rows = self._subscript(shape[0])
            if not self._take(","):
                raise NotData("a matrix needs two subscripts here")
            if len(rows) * len(columns := self._subscript(shape[1])) > MOST_CELLS:
                raise NotData("a matrix is too large")
            return np.ix_(rows, columns)

        return self._inside("(", ")", False, both)

    def _subscript(self, size: int) -> NDArray:
        if self._take(":"):
            return np.arange(size)
        outside, self.last = self.last, size
        given, self.last = self._comparison().ravel(order="F"), outside
        chosen = np.flatnonzero(given) + 1 if given.dtype == bool else given
        if not ((chosen >= 1) & (chosen <= size) & (chosen == np.round(chosen))).all():
            raise NotData(f"a subscript is not one of 1 to {size}")
        return chosen.astype(int) - 1


def _scalar(value: NDArray) -> float:
    if value.size != 1:
        raise NotData("a matrix stands where one number is needed")
    return float(value.item())


def _paired(operation: Callable, left: NDArray, right: NDArray) -> NDArray:
    if left.shape != right.shape and 1 not in (left.size, right.size):
        raise NotData("the sizes of two matrices differ")
    return operation(1.0 * left, 1.0 * right)

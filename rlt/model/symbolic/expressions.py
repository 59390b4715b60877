"""Multiplying out SymPy expressions, exactly, by one walk over their trees."""

import math
import numbers
import re
import sys
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.matrices.expressions.matexpr import MatrixElement

from rlt.algebra import terms
from rlt.algebra.approximate import DIGITS, Approximate, Undefined
from rlt.algebra.rounding import exactly
from rlt.algebra.terms import Number, Terms
from rlt.errors import RLTError
from rlt.model.structure.atoms import Atoms
from rlt.model.symbolic import matrices
from rlt.model.symbolic.forms import Form

LONGEST_QUOTE = 120
ADVICE = "Sums, products, ratios, constant powers, Abs, Min and Max can be read. Approximate it with those."


class Unreadable(ValueError):
    """What is wrong with an expression. The caller adds where it stands."""


def quote(expression: Any) -> str:
    text = sp.sstr(expression, full_prec=False, order="none") if isinstance(expression, sp.Basic) else repr(expression)
    return text if len(text) <= LONGEST_QUOTE else f"{text[: LONGEST_QUOTE - 30]} … {text[-25:]}"


def is_variable(node: Any) -> bool:
    return isinstance(node, sp.Symbol | sp.Indexed | MatrixElement) and (
        not isinstance(node, MatrixElement) or isinstance(node.parent, sp.MatrixSymbol)
    )


def name_of(variable: Any) -> str:
    return variable.name if type(variable) is sp.Symbol else str(variable)


def scalar(value: Any) -> Any:
    """The entry of a 1×1 matrix or of an array of one element; anything else as it is."""
    if isinstance(value, sp.MatrixBase | sp.MatrixExpr) and value.shape == (1, 1):
        return matrices.entries(value)[0, 0]
    return value.item() if type(value).__module__ == "numpy" and value.size == 1 else value


def exact(value: Any) -> Number:
    """A finite real number. A float counts as the binary fraction that it is."""
    if type(value) is float and math.isfinite(value):
        return exactly(value)
    if isinstance(value, sp.Rational):
        number: Number = value.p if value.q == 1 else Fraction(value.p, value.q)
    elif isinstance(value, sp.Float) and abs(value._mpf_[2] + value._mpf_[3]) < 2 * sys.float_info.max_exp:
        sign, mantissa, exponent, _ = value._mpf_
        mantissa = -int(mantissa) if sign else int(mantissa)
        number = mantissa << exponent if exponent >= 0 else Fraction(mantissa, 1 << -exponent)
    elif isinstance(value, sp.Expr) and not value.is_Number and (rounded := value.evalf(DIGITS)).is_Number:
        centre = Fraction(exact(rounded))
        number = Approximate(centre, abs(centre) / 10 ** (DIGITS - 2))
    elif isinstance(value, sp.Basic | bool) or not isinstance(value, numbers.Real | Decimal):
        raise Unreadable(f"{quote(value)} is not a finite real number.")
    else:
        try:
            ratio = Fraction(value)  # type: ignore[arg-type]
        except (ValueError, OverflowError):
            raise Unreadable(f"{quote(value)} is not a finite real number.") from None
        number = ratio.numerator if ratio.denominator == 1 else ratio
    return number


def variables_in(expressions: Iterable[Any]) -> list[Any]:
    """The distinct symbols, by name, with numbers inside names in their natural order."""
    found, seen, stack = set(), {}, list(expressions)
    while stack:
        node = stack.pop()
        if not isinstance(node, sp.Basic) or node.is_Number or id(node) in seen:
            continue
        seen[id(node)] = node
        if node.is_Add or node.is_Mul or node.is_Pow:
            stack.extend(node.args)
        elif is_variable(node):
            found.add(node)
        else:
            stack.extend([_written_out(node)] if isinstance(node, _DEFERRED) else node.args)
    by_name: dict[str, Any] = {}
    for variable in found:
        if by_name.setdefault(name := name_of(variable), variable) is not variable:
            raise RLTError(
                f'two different symbols are both named "{name}": their assumptions or kinds differ. '
                "Create the symbol once, or rename one."
            )
    return [by_name[name] for name in sorted(by_name, key=_natural)]


def _natural(name: str) -> tuple[str, str]:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name


_DEFERRED = (sp.Sum, sp.Product, sp.Trace, MatrixElement, sp.UnevaluatedExpr, sp.Poly)


def _written_out(node: Any) -> Any:
    """A sum, product or matrix entry in full, or None if SymPy cannot write it out."""
    if isinstance(node, sp.Trace):
        return sp.Add(*matrices.entries(node.arg).diagonal())
    if isinstance(node, MatrixElement) and node.i.is_Integer and node.j.is_Integer:
        return matrices.entries(node.parent)[node.i, node.j]
    written = node.as_expr() if isinstance(node, sp.Poly) else node.doit()
    return None if isinstance(written, _DEFERRED) and not is_variable(written) else written


class Expander:
    """Turns expressions into terms, with an atom for each function and for each even power of a sum.

    A `sketch` has one variable in place of each form. It finds what cannot be read, at no cost for a large array.
    """

    def __init__(self, variables: list[Any], sketch: bool = False) -> None:
        self.index = {variable: index for index, variable in enumerate(variables)}
        self.atoms, self.sketch, self.left_out = Atoms(), sketch, False
        self._vectors: dict[int, tuple[Any, NDArray | None]] = {}  # by id: each vector of a form, and its variables
        self._known: dict[Any, Terms] = {}  # shared sub-expressions are expanded once; never change one in place

    def expand(self, node: Any) -> Terms:
        if not isinstance(node, sp.Basic) or node.is_Number:
            return terms.constant(exact(node))
        if node.is_Symbol:
            return {(self.index[node],): 1}
        if node.is_Mul or type(node) is Form:
            return self._guarded(node)
        if node not in self._known:
            self._known[node] = self._guarded(node)
        return self._known[node]

    def _guarded(self, node: Any) -> Terms:
        try:
            return self._compound(node)
        except terms.TooLarge as error:
            raise Unreadable(f"{quote(node)} is too large: {error}. Give its parts variables of their own.") from None
        except Undefined as error:
            raise Unreadable(f"{quote(node)} has no value: {error}.") from None

    def _compound(self, node: Any) -> Terms:
        if node.is_Add:
            return terms.add(map(self.expand, node.args))
        if node.is_Mul:
            return self._product(node)
        if type(node) is Form:
            return self._form(node)
        if is_variable(node):
            if not node.is_Symbol and any(index.free_symbols for index in node.indices):
                raise Unreadable(f"{quote(node)} has a symbolic index. Give each entry a number.")
            return {(self.index[node],): 1}
        if node.is_Pow and node.exp.is_Number and node.exp.is_finite and node.exp >= 0 and node.exp % 1 == 0:
            return self.atoms.power(self.expand(node.base), int(node.exp))
        if isinstance(node, _DEFERRED) and (written := _written_out(node)) is not None:
            return self.expand(written)
        if isinstance(node, sp.Expr) and not node.free_symbols:
            return terms.constant(exact(node))
        if isinstance(node, sp.Abs):
            return self.atoms.norm([self.expand(node.args[0])])
        if isinstance(node, sp.Max | sp.Min):
            return self.atoms.maximum(map(self.expand, node.args), 1 if isinstance(node, sp.Max) else -1)
        if node.is_Pow and node.exp.is_Number and 2 * node.exp - 1 == 0 and (parts := self._roots(node.base)):
            return self.atoms.norm(parts)
        if node.is_Pow and not node.exp.free_symbols:
            return self.atoms.power(self.expand(node.base), exact(node.exp))
        raise Unreadable(f"{quote(node)} is not algebraic. {ADVICE}")

    def _form(self, node: Any) -> Terms:
        coefficients, vector = node.args
        if id(vector) not in self._vectors:
            plain = all(is_variable(entry) and self.expand(entry) for entry in vector.args)
            self._vectors[id(vector)] = vector, np.array([self.index[x] for x in vector.args], int) if plain else None
        variables = self._vectors[id(vector)][1]
        if self.sketch and variables is not None and len(variables):
            self.left_out = True
            return {(int(variables[0]),): 1}
        (places, values), total = coefficients.entries(), Terms()
        if variables is not None:
            keys = map(tuple, np.sort(variables[np.column_stack(places)]).tolist())
            for (monomial, value), times in Counter(zip(keys, values, strict=True)).items():  # most come twice
                terms.add_term(total, monomial, exact(value) * times if times > 1 else exact(value))
            return total
        rows: dict[int, list[Terms]] = {}
        for place, value in zip(np.column_stack(places).tolist(), values, strict=True):
            rows.setdefault(place[0] if len(place) > 1 else -1, []).append(
                terms.scale(self.expand(vector[place[-1]]), exact(value))
            )
        return terms.add(
            terms.add(row) if k < 0 else self._times(self.expand(vector[k]), terms.add(row)) for k, row in rows.items()
        )

    def _times(self, left: Terms, right: Terms) -> Terms:
        return terms.multiply(*self.atoms.factors(left, right))

    def _product(self, node: Any) -> Terms:
        coefficient: Number = 1
        monomial, rest = [], []
        for factor in node.args:
            if factor.is_Symbol:
                monomial.append(self.index[factor])
            elif factor.is_Number or factor is sp.I or factor is sp.zoo:
                if not factor.is_finite or factor is sp.I:
                    raise Unreadable(f"the coefficient of {quote(node)} is not a finite real number.")
                coefficient = exact(factor) if coefficient == 1 else coefficient * exact(factor)
            else:
                rest.append(factor)
        product: Terms = {tuple(sorted(monomial)): coefficient} if coefficient else {}
        if len(monomial) > terms.MAX_DEGREE:
            raise terms.TooLarge(f"its degree is above the limit of {terms.MAX_DEGREE}")
        for factor in rest:
            product = self._times(self.expand(factor), product)
        return product

    def _roots(self, total: Any) -> list[Terms] | None:
        """p, q, … for an expression that is written as p² + q² + …"""
        parts = []
        for square in sp.Add.make_args(total):
            weight, rest = square.as_coeff_Mul()
            powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor != 1]
            if not weight.is_positive or not all(power.is_Number and power % 2 == 0 for _, power in powers):
                return None
            root = sp.Mul(*(base ** (power / 2) for base, power in powers))
            parts.append(terms.scale(self.expand(root), exact(sp.sqrt(sp.Rational(weight)))))
        return parts

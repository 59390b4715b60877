"""Multiplying out SymPy expressions, exactly, by one walk over their trees."""

import numbers
import re
import sys
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.matrices.expressions.matexpr import MatrixElement

from rlt.algebra import terms
from rlt.algebra.approximate import Approximate
from rlt.algebra.terms import Number, Terms
from rlt.errors import RLTError

DIGITS = 40  # kept of an irrational constant such as π
LONGEST_QUOTE = 120
ADVICE = "Give it a variable of its own and relate the two with polynomial constraints."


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
        return value[0, 0]
    return value.item() if type(value).__module__ == "numpy" and value.size == 1 else value


def exact(value: Any) -> Number:
    """A finite real number. A float counts as the binary fraction that it is."""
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
        return node.arg.as_explicit().trace()
    written = node.as_expr() if isinstance(node, sp.Poly) else node.doit()
    return None if isinstance(written, _DEFERRED) and not is_variable(written) else written


class Expander:
    """Turns expressions into terms. A norm, |p| or √(p² + q² + …), becomes a variable numbered after the real ones."""

    def __init__(self, variables: list[Any]) -> None:
        self.index = {variable: index for index, variable in enumerate(variables)}
        self.norms: dict[int, tuple[Any, list[Terms]]] = {}  # the expression, and the polynomials under the norm
        self._known: dict[Any, Terms] = {}  # shared sub-expressions are expanded once; never change one in place

    def expand(self, node: Any) -> Terms:
        if not isinstance(node, sp.Basic) or node.is_Number:
            return terms.constant(exact(node))
        if node.is_Symbol:
            return {(self.index[node],): 1}
        if node.is_Mul:
            return self._guarded(node)
        if node not in self._known:
            self._known[node] = self._guarded(node)
        return self._known[node]

    def _guarded(self, node: Any) -> Terms:
        try:
            return self._compound(node)
        except terms.TooLarge as error:
            raise Unreadable(f"{quote(node)} is too large: {error}. Give its parts variables of their own.") from None

    def _compound(self, node: Any) -> Terms:
        if node.is_Add:
            return terms.add(map(self.expand, node.args))
        if node.is_Mul:
            return self._product(node)
        if is_variable(node):
            if not node.is_Symbol and any(index.free_symbols for index in node.indices):
                raise Unreadable(f"{quote(node)} has a symbolic index. Give each entry a number.")
            return {(self.index[node],): 1}
        if node.is_Pow and node.exp.is_Number and node.exp.is_finite and node.exp >= 0 and node.exp % 1 == 0:
            return terms.power(self.expand(node.base), int(node.exp))
        if isinstance(node, _DEFERRED) and (written := _written_out(node)) is not None:
            return self.expand(written)
        if isinstance(node, sp.Expr) and not node.free_symbols:
            return terms.constant(exact(node))
        if isinstance(node, sp.Abs):
            return self._norm(node, [self.expand(node.args[0])])
        if node.is_Pow and node.exp.is_Number and 2 * node.exp - 1 == 0 and (parts := self._roots(node.base)):
            return self._norm(node, parts)
        raise Unreadable(f"{quote(node)} is not a polynomial. {ADVICE}")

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
            product = terms.multiply(self.expand(factor), product)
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

    def _norm(self, node: Any, parts: list[Terms]) -> Terms:
        if any(monomial and monomial[-1] >= len(self.index) for part in parts for monomial in part):
            raise Unreadable(f"{quote(node)} has one absolute value inside another. {ADVICE}")
        index = len(self.index) + len(self.norms)
        self.norms[index] = node, parts
        return {(index,): 1}

"""Pyomo's expressions as exact polynomials."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

from pyomo.core import Var, expr, value
from pyomo.core.expr import numeric_expr
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor
from pyomo.core.kernel.variable import IVariable

from rlt.algebra.terms import Terms, constant
from rlt.formats.common.expansion import Expansion
from rlt.formats.common.numerals import number
from rlt.formats.common.source import Malformed, not_polynomial, quoted

_OPERATIONS: list[tuple[type, Callable[..., Terms]]] = [
    (expr.SumExpression, Expansion.add),
    (expr.ProductExpression, Expansion.multiply),
    (expr.DivisionExpression, Expansion.divide),
    (expr.PowExpression, Expansion.power),
    (expr.NegationExpression, Expansion.negate),
    (expr.AbsExpression, Expansion.absolute),
    (numeric_expr.MaxExpression, Expansion.maximum),
    (numeric_expr.MinExpression, Expansion.minimum),
]


def numeral(quantity: Any) -> str:
    """The current value of a number, a parameter or a fixed expression, as Pyomo would write it to a file."""
    try:
        result = value(quantity, exception=False)
        if result is not None and not math.isnan(result):
            return str(int(result)) if isinstance(result, int) else repr(float(result))
    except (ArithmeticError, TypeError, ValueError):
        pass
    raise Malformed(f"{quoted(str(quantity))} has no real value. Check the model's data")


class Expressions:
    """Reads expressions, and numbers the variables that are not fixed as it meets them."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self._indices: dict[int, int] = {}  # by id, since == on Pyomo's objects builds a constraint
        self._named: dict[int, Terms] = {}
        self.expansion = Expansion()
        self._walker = StreamBasedExpressionVisitor(
            initializeWalker=self._enter, beforeChild=lambda _, child, __: self._enter(child), exitNode=self._leave
        )

    def terms(self, expression: Any) -> Terms:
        return self._walker.walk_expression(expression)

    def _enter(self, node: Any) -> tuple[bool, Terms | None]:
        """Whether to walk the node's operands, and if not, its polynomial."""
        self.expansion.earn()
        if not hasattr(node, "is_potentially_variable") or not node.is_potentially_variable():
            return False, _fixed(node)
        if node.is_named_expression_type():
            known = self._named.get(id(node))
            return known is None, None if known is None else self.expansion.copy(known)
        if _operation(node) is not None:
            return True, None
        if node.is_fixed():
            return False, _fixed(node)
        if not node.is_variable_type() or node.ctype not in (Var, IVariable):
            raise not_polynomial(quoted(str(node)))
        if id(node) not in self._indices:
            self._indices[id(node)] = len(self.variables)
            self.variables.append(node)
        return False, {(self._indices[id(node)],): 1}

    def _leave(self, node: Any, operands: list[Terms]) -> Terms:
        operation = _operation(node)
        if operation is None:  # a named expression, which others may share
            self._named[id(node)] = operands[0]
            return self.expansion.copy(operands[0])
        try:
            return operation(self.expansion, *operands)
        except Malformed as fault:
            if node.is_fixed():  # such as the root of a fixed variable
                return _fixed(node)
            raise Malformed(f"in {quoted(str(node))}, {fault}") from None


def _fixed(node: Any) -> Terms:
    return constant(number(numeral(node)))


def _operation(node: Any) -> Callable[..., Terms] | None:
    if isinstance(node, expr.UnaryFunctionExpression) and node.getname() == "sqrt":
        return Expansion.root
    kind: type = type(node)
    return _operation_of(kind)


@cache
def _operation_of(node: type) -> Callable[..., Terms] | None:
    return next((operation for kind, operation in _OPERATIONS if issubclass(node, kind)), None)

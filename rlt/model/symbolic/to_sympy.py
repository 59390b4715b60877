"""Polynomials back in the user's symbols."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from rlt.algebra.polynomials import Polynomials
from rlt.model.statement import Statement


def expressions(polynomials: Polynomials, variables: Iterable[Any], statement: Statement) -> list[Any]:
    symbols = list(variables)

    def expression(terms: dict[tuple[int, ...], Any]) -> Any:
        plain = {monomial: int(value) if value == int(value) else value for monomial, value in terms.items()}
        return sp.Add(*(sp.Mul(value, *(symbols[v] for v in monomial)) for monomial, value in plain.items()))

    for function in statement.functions.values():
        parts = list(map(expression, function.arguments))
        if function.kind == "norm":
            symbols.append(sp.Abs(*parts) if len(parts) == 1 else sp.sqrt(sp.Add(*(part**2 for part in parts))))
        else:
            symbols.append(sp.Max(*parts) if function.kind == "max" else parts[0] ** sp.Rational(function.exponent))
    return [expression(polynomials.terms(row)) for row in range(len(polynomials))]

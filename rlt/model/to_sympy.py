"""Polynomials back in the user's symbols."""

from typing import Any

import sympy as sp

from rlt.algebra.polynomials import Polynomials
from rlt.model.program import Program


def expressions(polynomials: Polynomials, program: Program) -> list[Any]:
    symbols = list(program.variables)

    def expression(terms: dict[tuple[int, ...], Any]) -> Any:
        return sp.Add(
            *(
                sp.Mul(int(value) if value == int(value) else value, *(symbols[variable] for variable in monomial))
                for monomial, value in terms.items()
            )
        )

    symbols.extend([sp.Abs(expression(inner)) for inner in program._statement.absolute_values.values()])
    return [expression(polynomials.terms(row)) for row in range(len(polynomials))]

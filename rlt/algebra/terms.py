"""Exact polynomials, for multiplying out what a user wrote.

Readers work here, so that nothing is rounded before a model is shifted to its box or a certificate is checked against
it. Everything after reading uses the batched arrays of `polynomials`.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from math import comb

Number = int | Fraction
Monomial = tuple[int, ...]  # sorted variable indices, repeated for powers: x0²·x3 is (0, 0, 3), and 1 is ()
Terms = dict[Monomial, Number]  # holds no zero coefficient

MAX_DEGREE = 100  # beyond this, powers of ordinary numbers leave the range of floating point
MAX_TERM_PRODUCTS = 3_000_000  # multiplications of terms in one product or power: a few seconds of work


class TooLarge(ValueError):
    """An expansion past the stated limits. The reader adds where it stands in the user's model."""


def constant(value: Number) -> Terms:
    return {(): value} if value else {}


def degree(terms: Terms) -> int:
    return max(map(len, terms), default=0)


def variables(terms: Terms) -> set[int]:
    return {variable for monomial in terms for variable in monomial}


def add_term(terms: Terms, monomial: Monomial, coefficient: Number) -> None:
    """Add one term in place."""
    if monomial in terms:
        coefficient += terms[monomial]
    if coefficient:
        terms[monomial] = coefficient
    else:
        terms.pop(monomial, None)


def add(parts: Iterable[Terms]) -> Terms:
    total: Terms = {}
    for part in parts:
        for monomial, coefficient in part.items():
            add_term(total, monomial, coefficient)
    return total


def scale(terms: Terms, factor: Number) -> Terms:
    return {monomial: coefficient * factor for monomial, coefficient in terms.items()} if factor else {}


def multiply(left: Terms, right: Terms) -> Terms:
    _check(degree(left) + degree(right), len(left) * len(right))
    product: Terms = {}
    for first, a in left.items():
        for second, b in right.items():
            add_term(product, tuple(sorted(first + second)), a if b == 1 else b if a == 1 else a * b)
    return product


def power(base: Terms, exponent: int) -> Terms:
    _check(max(degree(base), 1) * exponent, 0)
    if exponent == 0:
        return {(): 1}
    if len(base) > 1:
        count, lower = len(variables(base)), exponent - 1
        last_factor = min(comb(len(base) + lower - 1, lower), comb(count + degree(base) * lower, count))
        _check(0, last_factor * len(base))
    result = base
    for _ in range(exponent - 1):
        result = multiply(result, base)
    return result


def substitute(terms: Terms, replacements: Mapping[int, Terms]) -> Terms:
    """Put a polynomial in the place of each variable in `replacements`."""

    def expand(monomial: Monomial, coefficient: Number) -> Terms:
        product: Terms = {tuple(v for v in monomial if v not in replacements): coefficient}
        for variable in monomial:
            if variable in replacements:
                product = multiply(product, replacements[variable])
        return product

    return add(expand(monomial, coefficient) for monomial, coefficient in terms.items())


def _check(total_degree: int, term_products: int) -> None:
    if total_degree > MAX_DEGREE:
        raise TooLarge(f"its degree is above the limit of {MAX_DEGREE}")
    if term_products > MAX_TERM_PRODUCTS:
        raise TooLarge(
            f"multiplying it out takes about 10^{len(str(term_products)) - 1} products of terms, "
            f"and the limit is {MAX_TERM_PRODUCTS:,}"
        )

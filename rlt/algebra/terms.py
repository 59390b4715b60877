"""Exact polynomials, for multiplying out what a user wrote.

Readers work here, so that nothing is rounded before a model is shifted to its box or a certificate is checked against
it. Everything after reading uses the batched arrays of `polynomials`.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from fractions import Fraction
from itertools import groupby
from math import comb, inf, lcm, prod
from typing import Any

Number = int | Fraction
Extended = Number | float  # the only floats are ±inf
Monomial = tuple[int, ...]  # sorted variable indices, repeated for powers: x0²·x3 is (0, 0, 3), and 1 is ()
Terms = dict[Monomial, Number]  # holds no zero coefficient

MAX_DEGREE = 100  # beyond this, powers of ordinary numbers leave the range of floating point
MAX_TERM_PRODUCTS = 3_000_000  # multiplications of terms in one product or power: a few seconds of work


class TooLarge(ValueError):
    """An expansion past the stated limits. The reader adds where it stands in the user's model."""


def size(value: Number) -> Number:
    """abs, which type checkers cannot follow through a union."""
    return max(value, -value)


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
            value = a if type(b) is int and b == 1 else b if type(a) is int and a == 1 else a * b
            add_term(product, tuple(sorted(first + second)), value)
    return product


def power(base: Terms, exponent: int) -> Terms:
    _check(max(degree(base), 1) * exponent, 0)
    if exponent == 0:
        return {(): 1}
    _check(0, power_work(base, exponent))
    result = base
    for _ in range(exponent - 1):
        result = multiply(result, base)
    return result


def power_work(base: Terms, exponent: int) -> int:
    """The products of terms in the last step of a power, at most."""
    count, lower = len(variables(base)), exponent - 1
    return len(base) * min(comb(len(base) + lower - 1, lower), comb(count + degree(base) * lower, count)) if base else 0


def quotient(dividend: Terms, divisor: Terms) -> Terms | None:
    """None unless it is exact, and has no more terms than the dividend."""

    def leading(polynomial: Terms) -> Monomial:
        return max(polynomial, key=lambda monomial: (len(monomial), monomial[::-1]))

    head, rest, result = leading(divisor), dict(dividend), Terms()
    while rest:
        counts = Counter(top := leading(rest))
        counts.subtract(head)
        if min(counts.values(), default=0) < 0 or len(result) == len(dividend):
            return None
        result[factor := tuple(sorted(counts.elements()))] = ratio = Fraction(rest[top]) / divisor[head]
        for monomial, value in divisor.items():
            add_term(rest, tuple(sorted(monomial + factor)), -ratio * value)
    return result


def substitute(terms: Terms, replacements: Mapping[int, Terms]) -> Terms:
    """Put a polynomial in the place of each variable in `replacements`. None of them has another such variable.

    It goes one variable at a time, so that like terms are gathered early, and in whole numbers, which is faster.
    """
    if not (present := sorted(variables(terms) & replacements.keys())):
        return terms
    numerators, denominator = whole(terms)
    images = {variable: whole(replacements[variable]) for variable in present}
    common, highest = lcm(*(below for _, below in images.values())), degree(terms)
    waiting: dict[int, dict[Monomial, int]] = defaultdict(lambda: defaultdict(int))  # by their last such variable
    for monomial, value in numerators.items():
        replaced = [variable for variable in monomial if variable in images]
        waiting[replaced[-1] if replaced else -1][monomial] = value * common ** (highest - len(replaced))
    for variable in reversed(present):
        image, powers = scale(images[variable][0], common // images[variable][1]), dict[int, Any]()
        for monomial, value in waiting.pop(variable, {}).items():
            exponent, rest = monomial.count(variable), tuple([v for v in monomial if v != variable])
            if exponent not in powers:
                powers[exponent] = power(image, exponent)
            bucket = waiting[next((v for v in reversed(rest) if v < variable and v in images), -1)]
            for factor, weight in powers[exponent].items():
                bucket[tuple(sorted(rest + factor))] += value * weight
    denominator *= common**highest
    return {m: Fraction(v, denominator) if v % denominator else v // denominator for m, v in waiting[-1].items() if v}


def whole(terms: Terms) -> tuple[dict[Monomial, Any], int]:
    """Whole coefficients, and the denominator that they share."""
    common = lcm(*{value.denominator for value in terms.values()})
    return {m: value.numerator * (common // value.denominator) for m, value in terms.items()}, common


def squarefree(terms: Terms, binaries: Set[int]) -> Terms:
    """With x for each power of a binary x."""
    if not binaries or all(len(monomial) < 2 or len(set(monomial)) == len(monomial) for monomial in terms):
        return terms
    reduced: Terms = {}
    for monomial, coefficient in terms.items():
        kept = (v for k, v in enumerate(monomial) if not (k and v == monomial[k - 1] and v in binaries))
        add_term(reduced, tuple(kept), coefficient)
    return reduced


def value_at(terms: Terms, point: Sequence[Number] | Mapping[int, Number]) -> Number:
    return sum(coefficient * prod(point[variable] for variable in monomial) for monomial, coefficient in terms.items())


def extremes(monomial: Monomial, box: Sequence[tuple[Extended, Extended]]) -> tuple[Extended, Extended]:
    """The least and the greatest value over a box."""
    low: Extended = 1
    high: Extended = 1
    for variable, run in groupby(monomial):
        (first, last), exponent = box[variable], len(list(run))
        ends = [first**exponent, last**exponent] + [0] * (exponent % 2 == 0 and first < 0 < last)
        corners = [_times(side, end) for side in (low, high) for end in ends]
        low, high = min(corners), max(corners)
    return low, high


def least(terms: Terms, box: Sequence[tuple[Extended, Extended]]) -> Extended:
    """A lower bound over a box: the sum of the least value of each term."""
    parts = [_times(value, extremes(monomial, box)[value < 0]) for monomial, value in terms.items()]
    return -inf if any(isinstance(part, float) for part in parts) else sum(parts)


def solved(row: Terms, variable: int) -> Terms:
    """A variable that is linear in a row, where the row is zero."""
    return {monomial: Fraction(-value, row[variable,]) for monomial, value in row.items() if monomial != (variable,)}


def vertex(terms: Terms, variable: int) -> Terms | None:
    """Where a polynomial a·x² + b·x + c with a constant a > 0 is least in x: at -b / 2a. None for any other."""
    square = variable, variable
    if terms.get(square, 0) <= 0 or any(m.count(variable) > 1 and m != square for m in terms):
        return None
    slope = {m: value for m, value in terms.items() if m.count(variable) == 1}
    return {tuple(v for v in m if v != variable): Fraction(-value, 2 * terms[square]) for m, value in slope.items()}


def _times(a: Extended, b: Extended) -> Extended:
    if not a or not b:
        return 0
    return (inf if (a > 0) == (b > 0) else -inf) if isinstance(a, float) or isinstance(b, float) else a * b


def _check(total_degree: int, term_products: int) -> None:
    if total_degree > MAX_DEGREE:
        raise TooLarge(f"its degree is above the limit of {MAX_DEGREE}")
    if term_products > MAX_TERM_PRODUCTS:
        raise TooLarge(
            f"multiplying it out takes about 10^{len(str(term_products)) - 1} products of terms, "
            f"and the limit is {MAX_TERM_PRODUCTS:,}"
        )

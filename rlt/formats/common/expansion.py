"""Multiplying out expression trees, with a limit on the work for a whole model."""

from math import comb

from rlt.algebra import terms as algebra
from rlt.algebra.terms import MAX_DEGREE, MAX_TERM_PRODUCTS, Number, Terms, TooLarge
from rlt.formats.common.numerals import divide
from rlt.formats.common.source import Malformed, not_polynomial

WORK_PER_NODE = 20  # operations on terms that each node of a tree earns, so that time stays linear in a model's size
MAX_COEFFICIENT_BITS = 20_000  # ample for a product of 100 doubles; repeated squaring of a constant has no other limit


class Expansion:
    """Arithmetic on polynomials. An operation may reuse its operands, so a shared one goes through `copy` first."""

    def __init__(self) -> None:
        self.allowance = MAX_TERM_PRODUCTS

    def earn(self, nodes: int = 1) -> None:
        self.allowance += WORK_PER_NODE * nodes

    def copy(self, terms: Terms) -> Terms:
        self._spend(len(terms))
        return dict(terms)

    def add(self, *parts: Terms) -> Terms:
        """Into the longest part, so that a long chain of additions takes linear time."""
        total = max(parts, key=len, default={})
        for part in parts:
            if part is not total:
                self._spend(len(part))
                for monomial, coefficient in part.items():
                    algebra.add_term(total, monomial, coefficient)
        return total

    def negate(self, terms: Terms) -> Terms:
        self._spend(len(terms))
        return {monomial: -coefficient for monomial, coefficient in terms.items()}

    def subtract(self, left: Terms, right: Terms) -> Terms:
        return self.add(left, self.negate(right))

    def multiply(self, left: Terms, right: Terms) -> Terms:
        self._spend(len(left) * len(right))
        if _bits(left) + _bits(right) > MAX_COEFFICIENT_BITS:
            raise _too_large(f"a coefficient would pass the limit of {MAX_COEFFICIENT_BITS:,} binary digits")
        try:
            return algebra.multiply(left, right)
        except TooLarge as error:
            raise _too_large(str(error)) from None

    def divide(self, numerator: Terms, denominator: Terms) -> Terms:
        divisor = _constant(denominator, "division by a variable")
        if not divisor:
            raise Malformed("an expression divides by zero. Check the model's data")
        return self.multiply(numerator, {(): divide(1, divisor)})

    def power(self, base: Terms, raised_to: Terms) -> Terms:
        exponent = _constant(raised_to, "a power with a variable exponent")
        if abs(int(exponent)) > MAX_DEGREE or exponent * algebra.degree(base) > MAX_DEGREE:
            raise _too_large(f"a power's degree is above the limit of {MAX_DEGREE}")
        if exponent.denominator != 1 or (exponent < 0 and algebra.degree(base)):
            raise not_polynomial(f"a power with the exponent {float(exponent):g}")
        self._check(_power_work(base, abs(int(exponent))))
        result: Terms = {(): 1}
        for step in range(abs(int(exponent))):
            result = self.multiply(result, base) if step else base
        return result if exponent >= 0 else self.divide({(): 1}, result)

    def _spend(self, work: int) -> None:
        self._check(work)
        self.allowance -= work

    def _check(self, work: int) -> None:
        if work > self.allowance:
            raise _too_large(
                f"multiplying out passes the limit of {MAX_TERM_PRODUCTS:,} operations on terms, "
                f"plus {WORK_PER_NODE} for each node of the model's expressions"
            )


def _power_work(base: Terms, exponent: int) -> int:
    """At most this many products of terms: a power has no more terms than choices of factors, or than monomials."""
    count, degree = len(algebra.variables(base)), algebra.degree(base)
    sizes = (min(comb(len(base) + k - 1, k), comb(count + degree * k, degree * k)) for k in range(1, exponent))
    return len(base) * sum(sizes)


def _bits(terms: Terms) -> int:
    return max((max(c.numerator.bit_length(), c.denominator.bit_length()) for c in terms.values()), default=0)


def _constant(terms: Terms, otherwise: str) -> Number:
    if algebra.degree(terms):
        raise not_polynomial(otherwise)
    return terms.get((), 0)


def _too_large(cause: str) -> Malformed:
    return Malformed(f"{cause}. Give a part of the expression a variable of its own")

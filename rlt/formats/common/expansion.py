"""Multiplying out expression trees, with a limit on the work for a whole model."""

from collections import defaultdict
from fractions import Fraction
from math import comb

from rlt.algebra import terms as algebra
from rlt.algebra.approximate import Approximate, Undefined, is_long, rounded_sum
from rlt.algebra.terms import MAX_DEGREE, MAX_TERM_PRODUCTS, Monomial, Terms, TooLarge
from rlt.formats.common.source import Malformed, not_polynomial
from rlt.model.structure.atoms import Atoms

WORK_PER_NODE = 20  # operations on terms that each node of a tree earns, so that time stays linear in a model's size
MANY_PARTS = 100  # of a sum: fewer quotients of doubles do not make a long one
MAX_COEFFICIENT_BITS = 20_000  # ample for a product of 100 doubles; repeated squaring of a constant has no other limit


class Expansion:
    """Arithmetic on polynomials. An operation may reuse its operands, so a shared one goes through `copy` first."""

    def __init__(self) -> None:
        self.allowance, self.atoms = MAX_TERM_PRODUCTS, Atoms(self._raised)

    def earn(self, nodes: int = 1) -> None:
        self.allowance += WORK_PER_NODE * nodes

    def copy(self, terms: Terms) -> Terms:
        self._spend(len(terms))
        return dict(terms)

    def add(self, *parts: Terms) -> Terms:
        """Into the longest part, so that a long chain of additions takes linear time."""
        if len(parts) > MANY_PARTS and _is_long_sum(parts):
            self._spend(sum(map(len, parts)))
            return dict(rounded_sum(list(map(algebra.whole, parts))))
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
        if len(left) > 2 and left == right:
            return self.power(left, {(): 2})
        return self._product(left, right)

    def _product(self, left: Terms, right: Terms) -> Terms:
        left, right = self.atoms.factors(left, right)
        self._spend(len(left) * len(right))
        if _bits(left) + _bits(right) > MAX_COEFFICIENT_BITS:
            raise _too_large(f"a coefficient would pass the limit of {MAX_COEFFICIENT_BITS:,} binary digits")
        try:
            return algebra.multiply(left, right)
        except TooLarge as error:
            raise _too_large(str(error)) from None

    def divide(self, numerator: Terms, denominator: Terms) -> Terms:
        return self.multiply(numerator, self.power(denominator, {(): -1}))

    def power(self, base: Terms, raised_to: Terms) -> Terms:
        if algebra.degree(raised_to):
            raise not_polynomial("a power with a variable exponent")
        try:
            return self.atoms.power(base, raised_to.get((), 0))
        except TooLarge:
            raise _too_large(f"a power's degree is above the limit of {MAX_DEGREE}") from None
        except Undefined as fault:
            raise Malformed(f"an expression has no value: {fault}. Check the model's data") from None

    def root(self, base: Terms) -> Terms:
        return self.power(base, {(): Fraction(1, 2)})

    def absolute(self, argument: Terms) -> Terms:
        return self.atoms.norm([argument])

    def maximum(self, *arguments: Terms) -> Terms:
        return self.atoms.maximum(arguments)

    def minimum(self, *arguments: Terms) -> Terms:
        return self.atoms.maximum(arguments, -1)

    def _raised(self, base: Terms, exponent: int) -> Terms:
        self._check(_power_work(base, exponent))
        result: Terms = {(): 1}
        for step in range(exponent):
            result = self._product(result, base) if step else base
        return result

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


def _is_long_sum(parts: tuple[Terms, ...]) -> bool:
    """As where each part is divided by a measurement of its own. Only the coefficients of one monomial meet."""
    denominators: dict[Monomial, set[int]] = defaultdict(set)
    for part in parts:
        for monomial, value in part.items():
            if type(value) is Approximate:
                return False
            denominators[monomial].add(value.denominator)
    return any(is_long(met) for met in denominators.values() if len(met) > MANY_PARTS)


def _bits(terms: Terms) -> int:
    return max((max(c.numerator.bit_length(), c.denominator.bit_length()) for c in terms.values()), default=0)


def _too_large(cause: str) -> Malformed:
    return Malformed(f"{cause}. Give a part of the expression a variable of its own")

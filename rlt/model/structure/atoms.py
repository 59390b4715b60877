"""The parts of an expression that are not multiplied out. Each stands in its terms as a variable, after all others."""

from collections.abc import Callable, Iterable
from fractions import Fraction

from rlt.algebra import terms
from rlt.algebra.approximate import Undefined, real_power
from rlt.algebra.terms import Monomial, Number, Terms
from rlt.model.statement import Function
from rlt.model.tuning import PLAIN_DENOMINATOR

FIRST = 1 << 40  # the number of the first


class Atoms:
    """An even power of a sum is a power of that sum's atom. It stands alone in its term, or is multiplied out."""

    def __init__(self, raised: Callable[[Terms, int], Terms] = terms.power) -> None:
        """`raised` multiplies a power out."""
        self.found: dict[int, Function] = {}
        self.sums: set[int] = set()
        self._raised, self._numbers = raised, dict[tuple, int]()

    def power(self, base: Terms, exponent: Number) -> Terms:
        exponent = _as_meant(exponent)
        if exponent not in (1, Fraction(1, 2)) and (exponent > 0 or len(base) > 1):  # those look at the squares first
            base = self.flat(base)
        if max(terms.size(exponent), exponent * terms.degree(base) * (exponent.denominator == 1)) > terms.MAX_DEGREE:
            raise terms.TooLarge(f"its degree is above the limit of {terms.MAX_DEGREE}")
        if exponent.denominator == 1 and exponent < 0:
            return self._raised(self._reciprocal(base), -int(exponent))
        if exponent.denominator == 1:
            if exponent and exponent % 2 == 0 and len(base) - (() in base) > 1:
                self.sums.add(index := self._number(Function("sum", [dict(base)])))
                return {(index,) * int(exponent): 1}
            return self._raised(base, int(exponent))
        if not terms.degree(base):
            return terms.constant(real_power(base.get((), 0), Fraction(exponent)))
        if exponent == Fraction(1, 2) and (parts := self._roots(base)) is not None:
            return self.norm(parts)
        return self._atom(Function("power", [self.flat(base)], exponent))

    def norm(self, parts: list[Terms], shared: bool = True) -> Terms:
        """The root of the sum of their squares: of one, its absolute value."""
        if len(parts) == 1 and not terms.degree(parts[0]):
            return terms.constant(terms.size(parts[0].get((), 0)))
        return self._atom(Function("norm", list(map(self.flat, parts))), shared)

    def maximum(self, arguments: Iterable[Terms], sign: int = 1) -> Terms:
        """With the sign -1, the minimum."""
        signed = [self.flat(terms.scale(argument, sign)) for argument in arguments]
        constants = [argument.get((), 0) for argument in signed if not terms.degree(argument)]
        kept = [*filter(terms.degree, signed), *([terms.constant(max(constants))] if constants else [])]
        return terms.scale(kept[0] if len(kept) == 1 else self._atom(Function("max", kept)), sign)

    def flat(self, expression: Terms) -> Terms:
        """With its powers of sums multiplied out."""
        if not self.sums or not (powers := [m for m in expression if m and m[-1] in self.sums]):
            return expression
        rest = {m: value for m, value in expression.items() if not m or m[-1] not in self.sums}
        raised = (terms.scale(self._raised(self.found[m[0]].arguments[0], len(m)), expression[m]) for m in powers)
        return terms.add([rest, *raised])

    def factors(self, left: Terms, right: Terms) -> tuple[Terms, Terms]:
        """As they must be before they are multiplied."""
        return (self.flat(left), self.flat(right)) if self.sums and any(left) and any(right) else (left, right)

    def _reciprocal(self, base: Terms) -> Terms:
        """Of a product, the product of its factors' reciprocals."""
        if not base:
            raise Undefined("it divides by zero")
        if len(base) > 1:
            return self._atom(Function("power", [dict(base)], -1))
        ((monomial, value),) = base.items()
        inverse = terms.constant(real_power(value, Fraction(-1)))
        for variable in monomial:
            known = self.found.get(variable, Function("max", []))
            if known.kind == "sum":
                factor = self._reciprocal(known.arguments[0])
            elif known.kind == "power" and known.exponent != -1:
                factor = self._atom(Function("power", known.arguments, -known.exponent))
            else:
                factor = self._atom(Function("power", [{(variable,): 1}], -1))
            inverse = terms.multiply(inverse, factor)
        return inverse

    def _roots(self, total: Terms) -> list[Terms] | None:
        """p, q, … where the terms are p², q², …"""
        if not all(value > 0 and monomial[::2] == monomial[1::2] for monomial, value in total.items()):
            return None
        return [terms.scale(self._halved(m), real_power(value, Fraction(1, 2))) for m, value in total.items()]

    def _halved(self, square: Monomial) -> Terms:
        if square and square[0] in self.sums:
            return self._raised(self.found[square[0]].arguments[0], len(square) // 2)
        return {square[::2]: 1}

    def _atom(self, function: Function, shared: bool = True) -> Terms:
        copied = Function(function.kind, list(map(dict, function.arguments)), function.exponent)
        return {(self._number(copied, shared),): 1}

    def _number(self, function: Function, shared: bool = True) -> int:
        index = FIRST + len(self.found)
        if shared:
            key = function.kind, function.exponent, *(frozenset(argument.items()) for argument in function.arguments)
            index = self._numbers.setdefault(key, index)
        self.found.setdefault(index, function)
        return index


def atoms_in(expression: Terms) -> set[int]:
    return {variable for m in expression if m and m[-1] >= FIRST for variable in m if variable >= FIRST}


def _as_meant(exponent: Number) -> Number:
    """The plain fraction that rounds to the same float, as 3/5 does to 0.6."""
    plain = Fraction(exponent).limit_denominator(PLAIN_DENOMINATOR)
    meant = plain if terms.size(exponent) < 1e15 and float(plain) == float(exponent) else Fraction(exponent)
    return meant.numerator if meant.denominator == 1 else meant

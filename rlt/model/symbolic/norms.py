"""Absolute values and Euclidean norms, where they are convex in the lifted space."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

from rlt.algebra import terms
from rlt.algebra.terms import Extended, Monomial, Number, Terms
from rlt.model.statement import Cone, Constraint, Variable
from rlt.model.symbolic.expressions import Expander, Unreadable, quote

MOST_SIGNS = 4  # k absolute values in a constraint make 2^k rows; past this, each gets a variable instead
MOST_PIECES = 4096  # of a weight's Bernstein form that are looked at to prove its sign


@dataclass
class Norms:
    """Rewrites constraints and objectives without norms. It adds to the program's variables where it must."""

    expander: Expander
    variables: list[Variable]  # with every bound that the program states
    absolute_values: dict[int, Terms] = field(default_factory=dict)
    cones: list[Cone] = field(default_factory=list)
    definitions: list[Constraint] = field(default_factory=list)

    @cached_property
    def _names(self) -> set[str]:
        return {variable.name for variable in self.variables}

    def reduce(self, expression: Terms) -> Terms:
        """With each square of a norm multiplied out."""
        if not self.occur_in(expression):
            return expression
        parts = []
        for monomial, coefficient in expression.items():
            plain, norms = self._split(monomial)
            counts = Counter(norms)
            part: Terms = {plain + tuple(norm for norm in counts if counts[norm] % 2): coefficient}
            for norm, count in counts.items():
                if count > 1:
                    square = terms.add(terms.power(inner, 2) for inner in self.expander.norms[norm][1])
                    part = terms.multiply(part, terms.power(square, count // 2))
            parts.append(part)
        return terms.add(parts)

    def occur_in(self, expression: Terms) -> bool:
        first = len(self.expander.index)
        return bool(self.expander.norms) and any(monomial and monomial[-1] >= first for monomial in expression)

    def at_most(self, name: str, expression: Terms, limit: Number) -> Iterator[Constraint]:
        """Polynomial constraints for expression ≤ limit."""
        plain, norms = self._weighted(expression)
        cones = [parts for parts in norms if len(parts) > 1]
        if len(cones) > 1:
            raise Unreadable("it sums several square roots. Bound each by a variable of its own, and sum those.")
        if cones or len(norms) > MOST_SIGNS:
            plain = terms.add([plain, *(self._variable(parts[0]) for parts in norms if len(parts) == 1)])
            if not cones:
                yield Constraint(name, plain, None, limit)
                return
            self.cones.append(Cone(name, cones[0], terms.add([terms.constant(limit), terms.scale(plain, -1)])))
            for (place, part), sign in product(enumerate(cones[0], 1), (1, -1)):
                side = terms.add([plain, terms.scale(part, sign)])
                yield Constraint(f"{name} ({_sign(sign)}{place})", side, None, limit, implied=True)
            return
        for signs in product((1, -1), repeat=len(norms)):
            side = terms.add([plain, *(terms.scale(parts[0], sign) for parts, sign in zip(norms, signs, strict=True))])
            yield Constraint(f"{name} ({''.join(map(_sign, signs))})", side, None, limit)

    def minimized(self, objective: Terms) -> Terms:
        plain, norms = self._weighted(objective)
        if any(len(parts) > 1 for parts in norms):
            raise Unreadable(
                "a square root is not a polynomial. Minimise a variable t, with the constraint sqrt(…) <= t."
            )
        return terms.add([plain, *(self._variable(parts[0]) for parts in norms)])

    def _split(self, monomial: Monomial) -> tuple[Monomial, Monomial]:
        first = bisect_left(monomial, len(self.expander.index))
        return monomial[:first], monomial[first:]

    def _weighted(self, expression: Terms) -> tuple[Terms, list[list[Terms]]]:
        """The polynomial part, and the parts under each norm with its weight taken inside."""
        weights: dict[Monomial, Terms] = {}
        for monomial, coefficient in expression.items():
            plain, norms = self._split(monomial)
            weights.setdefault(norms, {})[plain] = coefficient
        polynomial, weighted = weights.pop((), {}), []
        for norms, weight in weights.items():
            if not _non_negative(weight, self.variables):
                raise Unreadable(
                    f"{quote(self.expander.norms[norms[0]][0])} is not convex here. It may stand on the small "
                    "side of an inequality or in a minimised objective, with a weight that "
                    "the bounds prove non-negative."
                )
            parts = [weight]
            for norm in norms:
                parts = [terms.multiply(part, inner) for part in parts for inner in self.expander.norms[norm][1]]
            weighted.append(parts)
        return polynomial, weighted

    def _variable(self, inner: Terms) -> Terms:
        index, name = len(self.variables), f"|{len(self.absolute_values) + 1}|"
        while name in self._names:
            name += "'"
        self.variables.append(Variable(name))
        self.absolute_values[index] = inner
        for sign in (1, -1):
            side = terms.add([terms.scale(inner, sign), {(index,): -1}])
            self.definitions.append(Constraint(f"{name} ({_sign(sign)})", side, None, 0))
        return {(index,): 1}


def _sign(sign: int) -> str:
    return "+" if sign > 0 else "-"


def _non_negative(weight: Terms, variables: list[Variable], pieces: int = MOST_PIECES) -> bool:
    """Whether the bounds prove it: term by term, at the ends of a variable that occurs linearly, or after a shift."""
    if all(_least({monomial: value}, variables) >= 0 for monomial, value in weight.items()):
        return True
    shifts: dict[int, Terms] = {}
    for index in sorted(terms.variables(weight)):
        lower, upper = variables[index].lower, variables[index].upper
        if lower is not None and upper is not None and pieces > 1 and all(m.count(index) < 2 for m in weight):
            ends = (terms.substitute(weight, {index: terms.constant(end)}) for end in (lower, upper))
            return all(_non_negative(end, variables, pieces // 2) for end in ends)
        if lower is not None:
            shifts[index] = terms.add([terms.constant(lower), {(index,): 1}])
        elif upper is not None:
            shifts[index] = terms.add([terms.constant(upper), {(index,): -1}])
    shifted = terms.substitute(weight, shifts)
    if all(value > 0 and all(v in shifts or m.count(v) % 2 == 0 for v in m) for m, value in shifted.items()):
        return True
    return _least(weight, variables) >= 0


def _least(polynomial: Terms, variables: list[Variable]) -> Extended:
    box: Any = {index: variables[index].box for index in terms.variables(polynomial)}
    return terms.least(polynomial, box)

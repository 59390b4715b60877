"""Absolute values and one Euclidean norm, where they are convex in the lifted space and so need no variable."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, field
from itertools import product

from rlt.algebra import terms
from rlt.algebra.terms import Monomial, Number, Terms
from rlt.model.statement import Cone, Constraint
from rlt.model.structure.atoms import FIRST, Atoms, atoms_in
from rlt.model.structure.signs import Sides, is_non_negative
from rlt.model.tuning import MOST_SIGNS


def without_squared_norms(expression: Terms, atoms: Atoms) -> Terms:
    """With each square of a norm or of a root multiplied out."""
    if not any(len(m) > 1 and m[-2] >= FIRST and m[-1] not in atoms.sums for m in expression):
        return expression
    parts = []
    for monomial, coefficient in expression.items():
        counts = Counter(variable for variable in monomial if variable >= FIRST)
        squares = {k: count // 2 for k, count in counts.items() if count > 1 and atoms.found[k].is_root}
        kept = (v for place, v in enumerate(monomial) if monomial[: place + 1].count(v) > 2 * squares.get(v, 0))
        part: Terms = {tuple(kept): coefficient}
        for index, count in squares.items():
            part = terms.multiply(part, terms.power(atoms.found[index].square(), count))
        parts.append(part)
    return terms.add(parts)


@dataclass
class Norms:
    """Rewrites a constraint or an objective whose only atoms are such norms, and leaves any other as it is."""

    atoms: Atoms
    sides: Sides
    cones: list[Cone] = field(default_factory=list)

    def constraints(self, row: Constraint) -> list[Constraint]:
        if (row.lower is None) == (row.upper is None):
            return [row]
        sign, limit = (-1, -(row.lower or 0)) if row.upper is None else (1, row.upper)
        if (found := self._weighted(terms.scale(row.terms, sign))) is None or sum(len(p) > 1 for p in found[1]) > 1:
            return [row]
        return self._at_most(row.name, *found, limit)

    def minimized(self, objective: Terms) -> Terms:
        if (found := self._weighted(objective)) is None or any(len(parts) > 1 for parts in found[1]):
            return objective
        return terms.add([found[0], *(self.atoms.norm(parts, shared=False) for parts in found[1])])

    def _at_most(self, name: str, plain: Terms, norms: list[list[Terms]], limit: Number) -> list[Constraint]:
        cones, rows = [parts for parts in norms if len(parts) > 1], []
        if not cones and len(norms) <= MOST_SIGNS:
            for signs in product((1, -1), repeat=len(norms)):
                side = terms.add([plain, *(terms.scale(p[0], sign) for p, sign in zip(norms, signs, strict=True))])
                rows.append(Constraint(f"{name} ({''.join(map(sign_text, signs))})", side, None, limit))
            return rows
        plain = terms.add([plain, *(self.atoms.norm(parts, shared=False) for parts in norms if len(parts) == 1)])
        if not cones:
            return [Constraint(name, plain, None, limit)]
        self.cones.append(Cone(name, cones[0], terms.add([terms.constant(limit), terms.scale(plain, -1)])))
        for (place, part), sign in product(enumerate(cones[0], 1), (1, -1)):
            side = terms.add([plain, terms.scale(part, sign)])
            rows.append(Constraint(f"{name} ({sign_text(sign)}{place})", side, None, limit, implied=True))
        return rows

    def _weighted(self, expression: Terms) -> tuple[Terms, list[list[Terms]]] | None:
        """The polynomial part, and the parts under each norm with its weight taken inside."""
        found = [self.atoms.found[index] for index in atoms_in(expression) - self.atoms.sums]
        if not found or any(norm.kind != "norm" or any(map(atoms_in, norm.arguments)) for norm in found):
            return None
        weights: dict[Monomial, Terms] = {}
        for monomial, coefficient in self.atoms.flat(expression).items():
            first = bisect_left(monomial, FIRST)
            weights.setdefault(monomial[first:], {})[monomial[:first]] = coefficient
        polynomial, weighted = weights.pop((), {}), []
        for norms, weight in weights.items():
            if any(self.atoms.found[k].kind != "norm" for k in norms) or not is_non_negative(weight, self.sides):
                return None
            parts = [weight]
            for norm in norms:
                parts = [terms.multiply(part, inner) for part in parts for inner in self.atoms.found[norm].arguments]
            weighted.append(parts)
        return polynomial, weighted


def sign_text(sign: int) -> str:
    return "+" if sign > 0 else "-"

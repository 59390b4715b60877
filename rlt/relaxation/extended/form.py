"""Each convex row as a linear one, over new variables t with u² ≤ t·v (Hijazi, Bonami and Ouorou, 2014).

A square has v = 1, or the binary that switches u off, which is its perspective (Frangioni and Gentile, 2006). A norm
has one such cone for each part (Vielma and others, 2017). Products with binaries are linearised exactly.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from rlt.algebra import terms
from rlt.algebra.intervals import Interval
from rlt.algebra.polynomials import Polynomials
from rlt.algebra.rounding import exactly, outwards
from rlt.algebra.terms import Extended, Monomial, Number, Terms
from rlt.model.problem import Problem
from rlt.relaxation.cuts.rotated import Rotated, Signs, rotated
from rlt.relaxation.extended.factoring import factored, is_never_negative
from rlt.relaxation.extended.switches import switches
from rlt.relaxation.extended.tuning import LARGEST_FACTORED, LARGEST_ROTATED
from rlt.solvers.clock import Clock

ONE = -1  # in place of a variable


@dataclass(frozen=True, eq=False)
class ExtendedForm:
    """A relaxation: every feasible point has values of the new variables, which come last, that satisfy all this."""

    rows: Polynomials  # linear. Row 0 is minimised, and the others are ≥ 0 or = 0
    equality: NDArray
    source: NDArray  # (rows,) the program's row, or 0
    cones: NDArray  # (cones, 3) u, t and v, as monomials number their variables
    definitions: Polynomials  # ≥ 0: the cones, and t ≤ u² where t stands for that square
    box: Interval
    halved: NDArray  # the equalities of which only one side is kept


class NotConvex(Exception):
    pass


def extended(problem: Problem, integer: NDArray, clock: Clock) -> ExtendedForm | None:
    """None unless the objective, each inequality and one side of each equality are convex."""
    form, halved = _Builder(problem, integer), []
    degrees = problem.rows.degrees()
    try:
        form.rows[0] = form.below(problem.exact[0])
        for row in np.argsort(-degrees[1:], kind="stable") + 1:  # a row that is not convex should be met early
            polynomial, equal = problem.exact[row], bool(problem.equality[row])
            if clock.expired:
                return None
            if degrees[row] < 2 or (equal and form.is_linear(polynomial)):
                form.add(form.below(polynomial) if degrees[row] > 1 else polynomial, equal, row)
            elif not equal:
                if not is_never_negative(polynomial):  # as where a variable for a sum of squares had the bound 0
                    form.constrain(polynomial, row)
            else:
                halved.append(row)
                try:
                    form.constrain(polynomial, row)
                except NotConvex:
                    form.constrain(terms.scale(polynomial, -1), row)
    except (NotConvex, OverflowError):
        return None
    count = len(form.box)
    rows, definitions = (Polynomials.from_terms(part, count) for part in (form.rows, form.definitions))
    cones, marks = np.array(form.cones, int).reshape(-1, 3) + 1, (np.array(form.equality), np.array(form.source))
    return ExtendedForm(rows, *marks, cones, definitions, outwards(form.box), np.array(halved, int))


class _Builder:
    def __init__(self, problem: Problem, integer: NDArray) -> None:
        self.integer, self.binary = integer, set(np.flatnonzero(problem.binary[1:]).tolist())
        self.box, self.signs, self.switches = list(problem.exact_box), Signs(problem), switches(problem)
        self.rows: list[Terms] = [{}]
        self.equality, self.source = [False], [0]
        self.cones: list[tuple[int, int, int]] = []
        self.definitions: list[Terms] = []
        self._known: dict[object, int] = {}  # the variable that stands for a product, a power or a sum

    def add(self, row: Terms, equal: bool = False, source: int = 0) -> None:
        self.rows.append(row)
        self.equality.append(equal)
        self.source.append(source)

    def is_linear(self, polynomial: Terms) -> bool:
        """Once the binaries are fixed."""
        return all(len(self._others(monomial)) < 2 for monomial in polynomial)

    def constrain(self, polynomial: Terms, source: int) -> None:
        """That it is ≥ 0."""
        is_norm = any(len(m) == 2 and (m[0] != m[1] or value > 0) for m, value in polynomial.items())
        is_small = terms.degree(polynomial) == 2 and len(polynomial) <= LARGEST_ROTATED
        if is_norm and is_small and not self.is_linear(polynomial):
            cone = rotated(polynomial, self.signs)
            if cone is not None and any(cone.first):
                return self._norm(cone, source)
        return self.add(terms.scale(self.below(terms.scale(polynomial, -1)), -1), False, source)

    def below(self, polynomial: Terms) -> Terms:
        """A linear function that is at most the polynomial, and can be as much."""
        pairs: Terms = {m: value for m, value in polynomial.items() if len(m) == 2 and self._others(m) == m}
        parts = [self._block(block, polynomial) for block in _connected(pairs)]
        return terms.add(parts + [self._term(m, value) for m, value in polynomial.items() if m not in pairs])

    def _others(self, monomial: Monomial) -> Monomial:
        return tuple(v for v in monomial if v not in self.binary)

    def _term(self, monomial: Monomial, value: Number) -> Terms:
        others = self._others(monomial)
        if len(monomial) < 2:
            return {monomial: value}
        if len(others) > 1 and (value < 0 or len(set(others)) > 1):
            raise NotConvex
        base = self._product(tuple(v for v in monomial if v in self.binary), others[0] if others else ONE)
        return {(self._power(base, max(len(others), 1)),): value}

    def _block(self, block: Terms, polynomial: Terms) -> Terms:
        """Its squares are taken around the polynomial's least point, far from which they would cancel."""
        variables = sorted(terms.variables(block))
        if len(variables) == 1:
            return self._term(*next(iter(block.items())))
        if len(variables) > LARGEST_FACTORED:
            raise NotConvex
        form, places = np.zeros((len(variables),) * 2), np.searchsorted(variables, list(block))
        form[places[:, 0], places[:, 1]] = [float(value) / 2 for value in block.values()]
        alone = self.integer[variables] | np.isin(variables, list(self.switches))
        if (found := factored(form := form + form.T, alone)) is None:
            raise NotConvex
        slopes = np.array([float(polynomial.get((j,), 0)) for j in variables])
        least = np.clip(np.linalg.lstsq(form, -slopes / 2)[0], *outwards([self.box[j] for j in variables]))
        centre = dict(zip(variables, map(exactly, least.astype(np.float32).tolist()), strict=True))
        steps = {j: terms.add([{(j,): 1, (): -value}]) for j, value in centre.items()}
        moved = terms.substitute(block, {j: step for j, step in steps.items() if centre[j]})
        parts = [{m: -value for m, value in moved.items() if len(m) < 2}]
        for root in found.roots:
            size = 2.0 ** math.frexp(abs(root).max())[1]
            affine: Terms = {(j,): Fraction(a) for j, a in zip(variables, (root / size).tolist(), strict=True) if a}
            terms.add_term(affine, (), -sum(a * centre[j] for (j,), a in affine.items() if centre[j]))
            parts.append({(self._power(self._variable(affine), 2),): exactly(size) ** 2})
        for j, weight in zip(variables, found.diagonal.tolist(), strict=True):
            if weight > 0:
                square: Terms = {(self._power(j, 2),): 1}
            elif weight < 0:  # rounding, under its secant
                low, high = self._bounded(j)
                square = {(j,): low + high, (): -low * high}
            if weight:
                parts.append(
                    terms.scale(terms.add([square, {(j,): -2 * centre[j], (): centre[j] ** 2}]), exactly(weight))
                )
        return terms.add(parts)

    def _norm(self, cone: Rotated, source: int) -> None:
        first, second = sorted((cone.first, cone.second), key=lambda side: not terms.variables(side) <= self.binary)
        radius, row = self._variable(first), terms.scale(second, cone.weight)
        self.box[radius] = max(self.box[radius][0], 0), self.box[radius][1]
        if len(cone.squares) == 1:
            ((weight, root),) = cone.squares
            share = self._variable(terms.scale(row, 1 / Fraction(weight)))
            self.box[share] = max(self.box[share][0], 0), self.box[share][1]
            return self._cone(self._variable(root), share, radius)
        for weight, root in cone.squares:
            self._cone(self._variable(root), share := self._new(0, math.inf), radius)
            row[share,] = -weight
        return self.add(row, False, source)

    def _new(self, lower: Extended, upper: Extended) -> int:
        self.box.append((lower, upper))
        return len(self.box) - 1

    def _bounded(self, j: int) -> tuple[Number, Number]:
        low, high = self.box[j]
        if isinstance(low, float) or isinstance(high, float):
            raise NotConvex
        return low, high

    def _cone(self, u: int, t: int, v: int) -> None:
        self.cones.append((u, t, v))
        square, product = (tuple(sorted(j for j in pair if j != ONE)) for pair in ((u, u), (t, v)))
        self.definitions.append(terms.add([{product: 1}, {square: -1}]))

    def _variable(self, affine: Terms) -> int:
        if len(affine) == 1 and 1 in affine.values():
            return (*next(iter(affine)), ONE)[0]
        if (key := frozenset(affine.items())) not in self._known:
            self._known[key] = j = self._new(-math.inf, math.inf)
            self.add(affine | {(j,): -1}, True)
        return self._known[key]

    def _product(self, binaries: Monomial, j: int) -> int:
        """Of binaries and one other variable, or ONE."""
        binaries = tuple(b for b in binaries if (b, 0) not in self.switches.get(j, ()))
        if not binaries or (j == ONE and len(binaries) == 1):
            return binaries[0] if binaries else j
        if (binaries, j) in self._known:
            return self._known[binaries, j]
        if j == ONE:
            w = self._new(0, 1)
            rows: list[Terms] = [{(b,): 1, (w,): -1} for b in binaries]
            rows.append(terms.add([{(w,): 1, (): len(binaries) - 1}, {(b,): -1 for b in binaries}]))
        else:
            (low, high), b = self._bounded(j), self._product(binaries, ONE)
            self.switches[w := self._new(min(low, 0), max(high, 0))] = [(b, 0)]
            rows = [{(w,): sign, (b,): -sign * end} for sign, end in ((1, low), (-1, high))]
            rows += [{(j,): s, (w,): -s, (b,): s * end, (): -s * end} for s, end in ((1, low), (-1, high))]
        for row in rows:
            self.add(terms.add([row]))
        return self._known.setdefault((binaries, j), w)

    def _power(self, j: int, exponent: int) -> int:
        """x^k is the square of x^(k/2); for an odd k, x·x^k is the square of x^((k + 1)/2)."""
        if exponent == 1:
            return j
        if exponent % 2 and self.box[j][0] < 0:
            raise NotConvex
        if (j, exponent) not in self._known:
            root, t = self._power(j, (exponent + 1) // 2), self._new(0, math.inf)
            switch: list[Terms] = [{(b,): 1} if off == 0 else {(): 1, (b,): -1} for b, off in self.switches.get(j, [])]
            self._cone(root, t, j if exponent % 2 else self._variable(switch[0]) if switch else ONE)
            self.definitions.append({(j,) * exponent: 1, (t,): -1})
            self._known[j, exponent] = t
        return self._known[j, exponent]


def _connected(pairs: Terms) -> list[Terms]:
    if all(first == second for first, second in pairs):
        return [{pair: value} for pair, value in pairs.items()]
    ends = np.array(list(pairs)).T
    labels = connected_components(coo_array((np.ones(len(pairs)), tuple(ends)), (ends.max() + 1,) * 2), directed=False)[
        1
    ]
    blocks: dict[int, Terms] = defaultdict(dict)
    for label, (pair, value) in zip(labels[ends[0]].tolist(), pairs.items(), strict=True):
        blocks[label][pair] = value
    return list(blocks.values())

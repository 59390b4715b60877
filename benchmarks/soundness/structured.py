"""Families with structure: ratios, roots and maxima, squares as typed, and convex quadratics."""

import math
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from itertools import product

import sympy as sp

from benchmarks.soundness.parts import BOXES, OPEN, Polynomial, Sample, variable

EXPONENTS = [
    Fraction(*pair) for pair in ((1, 2), (1, 2), (-1, 1), (-1, 1), (-2, 1), (3, 5), (3, 2), (-1, 3), (37, 100))
]
DIGITS = Context(prec=60)


@dataclass(frozen=True)
class Tree:
    """An expression over polynomials. Its value is exact but for 60 digits of a root, and None outside its domain."""

    kind: str
    parts: tuple
    exponent: Fraction = Fraction(1)

    def __add__(self, other):
        return Tree("sum", (self, _node(other)))

    def __mul__(self, other):
        return Tree("product", (self, _node(other)))

    def __sub__(self, other):
        return self + other * -1

    def at(self, point):
        if None in (values := [part.at(point) for part in self.parts]):
            return None
        if self.kind != "power":
            return {"sum": sum, "product": math.prod, "max": max, "min": min, "abs": lambda v: abs(*v)}[self.kind](
                values
            )
        base, exponent = Fraction(values[0]), self.exponent
        if (base == 0 and exponent < 0) or (base < 0 and exponent.denominator > 1):
            return None
        if exponent.denominator == 1:
            return base**exponent
        return Fraction(DIGITS.power(*(DIGITS.divide(Decimal(x.numerator), x.denominator) for x in (base, exponent))))

    def expression(self, symbols):
        """Unevaluated, since SymPy would cancel a denominator and its domain with it."""
        parts = [part.expression(symbols) for part in self.parts] + [sp.Rational(self.exponent)] * (
            self.kind == "power"
        )
        kinds = {"sum": sp.Add, "product": sp.Mul, "max": sp.Max, "min": sp.Min, "abs": sp.Abs, "power": sp.Pow}
        return kinds[self.kind](*parts, evaluate=False)


def _node(value):
    return value if isinstance(value, Tree | Polynomial) else Polynomial() + value


def _tree(draw, sample, depth):
    """It has a value at the planted point. An argument may be 0 there, or change its sign nearby."""
    if not depth:
        return Tree("sum", (draw.polynomial(sample.boxes, draw.choice([1, 1, 2]), draw.randint(1, 2)),))
    kind = draw.choice(["sum", "product", "max", "min", "abs", "power", "power", "power"])
    parts = [_tree(draw, sample, draw.randint(0, depth - 1)) for _ in range(draw.randint(2, 3))]
    if kind != "power":
        return Tree(kind, tuple(parts[: {"abs": 1, "product": 2}.get(kind, 3)]))
    exponent, base = draw.choice(EXPONENTS), parts[0]
    level = draw.choice([draw.weight(), draw.weight(), 50, 0 if exponent > 0 and depth == 1 else 1])
    level *= draw.choice([1, -1]) if exponent.denominator == 1 else 1
    return Tree("power", (base + (level - _short(base.at(sample.planted))),), exponent)


def _short(value):
    """Roots leave long fractions, of which a program needs only some digits."""
    return value if Fraction(value).denominator < 10**40 else Fraction(round(value * 10**30), 10**30)


def best_of_many(draw, sample):
    """The least objective among the planted point and others at corners, edges and random places."""

    def place(box):
        low = box.planted - 9 * box.unit if box.lower is None else box.lower
        high = box.planted + 9 * box.unit if box.upper is None else box.upper
        value = draw.choice([low, high, box.planted, low + (high - low) * Fraction(draw.randint(0, 999), 999)])
        return Fraction(round(value)) if box.integer else value

    def objective(point):
        values = [row.at(point) for row in (sample.objective, *sample.inequalities)]
        return math.inf if None in values or min(values[1:], default=0) < 0 else values[0]

    best = min(map(objective, [sample.planted, *(list(map(place, sample.boxes)) for _ in range(60))]))
    return best + Fraction(abs(best) + 1, 10**25)


def algebraic(draw):
    """Any such objective and constraints: the optimum is at most the best of many feasible points."""
    sample = Sample(draw.boxes(most=3), poles=True)
    sample.objective = _tree(draw, sample, draw.randint(1, 2)) * draw.coefficient() + _tree(
        draw, sample, draw.randint(0, 1)
    )
    rows = [_tree(draw, sample, draw.randint(1, 2)) * draw.choice([1, -1]) for _ in range(draw.randint(0, 2))]
    sample.inequalities = [
        row + (draw.choice([Fraction(1, 10**20), 1]) - _short(row.at(sample.planted))) for row in rows
    ]
    sample.most = best_of_many(draw, sample)
    return sample


def distances(draw):
    """A constant, plus the sizes or squares of such expressions that vanish at the planted point."""
    sample = Sample(draw.boxes(most=3), least=Fraction(draw.randint(-20, 20)), poles=True)
    rows = [_tree(draw, sample, 1) for _ in range(draw.randint(1, 3))]
    rows = [row - _short(row.at(sample.planted)) for row in rows]
    sample.equalities = [rows.pop()] if len(rows) > 1 and draw.random() < 0.4 else []
    sizes = (draw.choice([Tree("abs", (row,)), Tree("power", (row,), Fraction(2))]) * draw.weight() for row in rows)
    sample.objective = sum(sizes, Tree("sum", (_node(sample.least),)))
    sample.most = sample.objective.at(sample.planted) + Fraction(1, 10**25)
    return sample


def signomial(draw):
    """Sums of products of powers, on a positive box."""
    sample = Sample([draw.box(draw.choice(["plain", "plain", "wide", "integer"])) for _ in range(draw.randint(3, 4))])
    for box in sample.boxes:
        shift = draw.choice([1, box.unit]) - box.lower
        box.lower, box.upper, box.planted = box.lower + shift, box.upper + shift, box.planted + shift

    def term():
        chosen = draw.sample(range(len(sample.boxes)), draw.randint(1, len(sample.boxes)))
        powers = Tree("product", tuple(Tree("power", (variable(k),), draw.choice(EXPONENTS)) for k in chosen))
        return powers * (draw.coefficient() / Fraction(float(powers.at(sample.planted))))

    sample.objective, row = term() + term() + term(), term() + term()
    sample.inequalities = [row + (draw.weight() - _short(row.at(sample.planted)))] * draw.randint(0, 1)
    sample.most = best_of_many(draw, sample)
    return sample


def typed_squares(draw):
    """Even powers of sums that vanish at the planted point, as a user types them."""
    sample = Sample(draw.boxes([*draw.sample(BOXES, 1), "plain", "free", "half"], most=4))
    sample.least = sample.most = Fraction(draw.randint(-20, 20))
    roots = [(draw.vanishing(sample, degree), 2 * draw.randint(1, 3 - degree)) for degree in draw.choices([1, 2], k=4)]
    powers = [Tree("power", (root,), Fraction(exponent)) * draw.weight() for root, exponent in roots]
    sample.objective = sum(powers[1 : draw.randint(2, 4)], Tree("sum", (_node(sample.least),)))
    sample.inequalities = [powers[0] * -1 + draw.weight()] * draw.randint(0, 1)
    return sample


def convex(draw):
    """Least squares whose residuals do not vanish, in any variables: the optimum is at most the best point nearby."""
    sample = Sample(
        draw.boxes(draw.choice([["open integer", "wide integer"], ["free"], [*OPEN[:2], "wide", "far"]]), 4)
    )
    roots = [
        draw.vanishing(sample, 1, 4) + draw.coefficient() / 7 for _ in range(len(sample.boxes) + draw.randint(-1, 4))
    ]
    sample.objective = sum((root * root * draw.weight() for root in roots), Polynomial())
    sample.least = Fraction(0)
    for steps in product((-1, 0, 1), repeat=len(sample.boxes)):
        point = [
            box.planted + step * (1 if box.integer else box.unit / 20)
            for box, step in zip(sample.boxes, steps, strict=True)
        ]
        ends = ((box.lower, x, box.upper) for box, x in zip(sample.boxes, point, strict=True))
        if all((low is None or low <= x) and (high is None or x <= high) for low, x, high in ends):
            sample.most = min(sample.most, sample.objective.at(point))
    return sample


FAMILIES = [algebraic, distances, signomial, typed_squares, convex, algebraic]

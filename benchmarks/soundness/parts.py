"""The pieces of a generated program, in exact fractions: boxes with a planted point, and polynomials on them."""

import math
import random
from dataclasses import dataclass, field
from fractions import Fraction

import sympy as sp

import rlt

BOXES = ["plain", "wide", "far", "tiny", "fixed", "binary", "integer", "wide integer", "far integer"]
OPEN = ["half", "free", "open integer"]


class Polynomial(dict):
    """From a sorted tuple of variables to a coefficient. It shares no arithmetic with `rlt`."""

    def __add__(self, other):
        total = Polynomial(self)
        for monomial, value in _lifted(other).items():
            total[monomial] = total.get(monomial, 0) + value
        return Polynomial({monomial: value for monomial, value in total.items() if value})

    def __mul__(self, other):
        pairs = ((tuple(sorted(m + n)), a * b) for m, a in self.items() for n, b in _lifted(other).items())
        return sum((Polynomial([pair]) for pair in pairs), Polynomial())

    def __sub__(self, other):
        return self + _lifted(other) * -1

    __radd__, __rmul__ = __add__, __mul__

    def at(self, point):
        return sum(value * math.prod(point[v] for v in monomial) for monomial, value in self.items())

    def expression(self, symbols):
        return sp.Add(*(sp.Mul(sp.Rational(value), *(symbols[v] for v in m)) for m, value in self.items()))


def _lifted(value):
    return value if isinstance(value, Polynomial) else Polynomial({(): Fraction(value)})


def variable(index):
    return Polynomial({(index,): Fraction(1)})


@dataclass
class Box:
    lower: Fraction | None
    upper: Fraction | None
    planted: Fraction
    unit: Fraction  # a natural step for this variable
    integer: bool = False


@dataclass
class Sample:
    """Minimise `objective` with each of `inequalities` ≥ 0. The optimum lies in [least, most]; inf is infeasible."""

    boxes: list[Box]
    objective: Polynomial = field(default_factory=Polynomial)
    inequalities: list[Polynomial] = field(default_factory=list)
    equalities: list[Polynomial] = field(default_factory=list)
    least: Fraction | float = -math.inf
    most: Fraction | float = math.inf
    sign: int = 1  # -1 states it as the maximum of minus the objective
    poles: bool = False  # whether it may be unbounded within its box

    @property
    def planted(self):
        return [box.planted for box in self.boxes]

    @property
    def boxed(self):
        return all(None not in (box.lower, box.upper) for box in self.boxes) and not self.poles

    @property
    def names(self):
        return [f"x{k}" for k in range(len(self.boxes))]

    def program(self):
        symbols = [sp.Symbol(name) for name in self.names]
        rows = [rlt.between(0, row.expression(symbols), None) for row in self.inequalities]
        rows += [rlt.between(0, row.expression(symbols), 0) for row in self.equalities]
        return rlt.Program(
            **{"minimize" if self.sign > 0 else "maximize": (self.objective * self.sign).expression(symbols)},
            subject_to=rows,
            bounds={symbol: (box.lower, box.upper) for symbol, box in zip(symbols, self.boxes, strict=True)},
            integer=[symbol for symbol, box in zip(symbols, self.boxes, strict=True) if box.integer],
        )


class Draw(random.Random):
    """Half of the programs have coefficients of one scale, and the others very unequal ones."""

    def __init__(self, seed):
        super().__init__(seed)
        self.uneven = self.random() < 0.5

    def power(self, least, most):
        """A power of 2 or of 10, between those two of 10."""
        if self.random() < 0.5:
            return Fraction(10) ** self.randint(least, most)
        return Fraction(2) ** self.randint(math.ceil(3.32 * least), math.floor(3.32 * most))

    def scale(self):
        return self.power(-12, 12) if self.uneven and self.random() < 0.4 else Fraction(1)

    def weight(self):
        return Fraction(self.randint(1, 9), self.choice([1, 1, 1, 2, 3, 10]))

    def coefficient(self):
        return self.weight() * self.choice([-1, 1])

    def box(self, kind):
        start, steps, unit = Fraction(self.randint(-5, 3)), self.randint(1, 8), Fraction(1)
        if kind in ("wide", "tiny") or (kind in ("half", "free") and self.random() < 0.4):
            unit = self.power(-9, -2) if kind == "tiny" else self.power(2, 8)
        elif kind == "wide integer":
            steps, start = int(self.power(2, 9)), start * self.choice([0, 1])
        elif kind in ("far", "far integer"):
            start = self.choice([-1, 1]) * self.randint(1, 9) * self.power(3, 8)
        start, steps = (Fraction(0), 1) if kind == "binary" else (start, 0 if kind == "fixed" else steps)
        integer = kind == "binary" or "integer" in kind
        inside = self.randint(0, steps) if integer else Fraction(self.randint(0, 12), 12) * steps
        place = self.choice([0, steps, inside, inside, min(steps, self.randint(0, 20))])
        lower, upper = start * unit, (start + steps) * unit
        if kind in OPEN:
            lower, upper = (None, None) if kind == "free" else self.choice([(lower, None), (None, upper)])
        return Box(lower, upper, (start + place) * unit, unit, integer)

    def boxes(self, kinds=None, most=6):
        kinds = kinds or ["plain", *self.sample(BOXES, 2), *self.sample(OPEN, self.random() < 0.3)]
        return [self.box(self.choice(kinds)) for _ in range(self.randint(2, most))]

    def polynomial(self, boxes, degree, terms):
        """Its terms are either in the variables themselves, or in their steps from the planted point."""
        centred = self.random() < 0.5
        factors = [(variable(k) - box.planted * centred) * (1 / box.unit) for k, box in enumerate(boxes)]
        factors = [variable(k) for k in range(len(boxes))] if self.uneven and self.random() < 0.3 else factors
        return sum(
            (
                math.prod(self.choices(factors, k=self.randint(1, degree)))
                * (self.coefficient() * (self.scale() if self.random() < 0.2 else 1))
                for _ in range(terms)
            ),
            Polynomial(),
        )

    def vanishing(self, sample, degree, terms=3):
        """A polynomial that is 0 at the planted point."""
        row = self.polynomial(sample.boxes, degree, self.randint(1, terms))
        return row - row.at(sample.planted)

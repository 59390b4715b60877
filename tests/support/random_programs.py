"""Seeded random programs, each with a point that is known to be feasible."""

import random
from dataclasses import dataclass
from itertools import product

import sympy as sp

import rlt


@dataclass
class Sample:
    symbols: list
    objective: sp.Expr
    inequalities: list  # each >= 0
    equalities: list
    bounds: dict
    integers: list
    point: dict
    sense: str = "minimize"

    @property
    def binaries(self):
        return [x for x in self.integers if self.bounds[x] == (0, 1)]

    def program(self):
        constraints = [rlt.between(0, g, None) for g in self.inequalities]
        constraints += [rlt.between(0, h, 0) for h in self.equalities]
        return rlt.Program(
            **{self.sense: self.objective}, subject_to=constraints, bounds=self.bounds, integer=self.integers
        )

    def violation(self, point):
        """By how much a point misses the constraints, in exact arithmetic."""
        point = {x: sp.Rational(value) for x, value in point.items()}
        misses = [-g.subs(point) for g in self.inequalities] + [abs(h.subs(point)) for h in self.equalities]
        for x, (lower, upper) in self.bounds.items():
            misses += [0 if lower is None else lower - point[x], 0 if upper is None else point[x] - upper]
        return float(max(misses + [abs(point[x] - round(point[x])) for x in self.integers]))

    def brute_force(self):
        """The optimum of an all-integer program."""
        rows = sp.lambdify(self.symbols, [self.objective, self.inequalities, self.equalities], "math")
        ranges = [range(self.bounds[x][0], self.bounds[x][1] + 1) for x in self.symbols]
        values = [
            value
            for value, inequalities, equalities in (rows(*point) for point in product(*ranges))
            if all(g >= 0 for g in inequalities) and not any(equalities)
        ]
        return min(values) if self.sense == "minimize" else max(values)


def random_sample(seed, kinds=("box", "box", "binary", "integer", "half", "free", "fixed"), degree=3, size=4, unit=1):
    rng = random.Random(seed)
    symbols = list(sp.symbols(f"x1:{rng.randint(2, size) + 1}"))
    bounds, integers, point = {}, [], {}
    for x in symbols:
        kind, lower = rng.choice(kinds), rng.randint(-3, 2)
        upper = lower + rng.randint(2, 4)
        bounds[x] = {
            "binary": (0, 1),
            "half": rng.choice([(lower, None), (None, upper)]),
            "free": (None, None),
            "fixed": (lower, lower),
            "far": (lower + 100, upper + 100),
            "wide": (50 * lower, 50 * upper),
        }.get(kind, (lower, upper))
        if kind in ("binary", "integer"):
            integers.append(x)
        ends = (lower, upper) if None in bounds[x] else bounds[x]
        point[x] = rng.randint(*ends)
    binaries = [x for x in integers if bounds[x] == (0, 1)]

    def polynomial(most_degree, terms):
        total = 0
        for _ in range(terms):
            factors = rng.choices(symbols, k=rng.randint(1, most_degree))
            factors = [x for k, x in enumerate(factors) if x not in binaries or x not in factors[:k]]
            total += rng.choice([-3, -2, -unit, 1, unit, 2, 3 * unit**2]) * sp.Mul(*factors)
        return sp.sympify(total)

    def constraints(count, slack):
        rows = [polynomial(rng.randint(1, degree), rng.randint(2, 3)) for _ in range(count)]
        rows = [g for g in rows if len(g.free_symbols) > 1 or (g.free_symbols and sp.total_degree(g) > 1)]
        return [g - g.subs(point) + rng.randint(0, slack) for g in rows]

    objective = polynomial(degree, rng.randint(2, 6)) + rng.randint(-2, 2)
    inequalities, equalities = constraints(rng.randint(0, 3), 3), constraints(rng.choice([0, 0, 1]), 0)
    return Sample(
        symbols, objective, inequalities, equalities, bounds, integers, point, rng.choice(["minimize", "maximize"])
    )


def packing(count):
    """Points in a square, as far apart as can be: slow to prove."""
    points, z = [sp.symbols(f"x{k} y{k}") for k in range(count)], sp.Symbol("z")
    apart = [(a - c) ** 2 + (b - d) ** 2 >= z for k, (a, b) in enumerate(points) for c, d in points[:k]]
    return rlt.Program(maximize=z, subject_to=apart, bounds={v: (0, 1) for point in points for v in point})

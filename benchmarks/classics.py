"""The models that a new user tries first, with fresh random data for each seed."""

from dataclasses import dataclass, field
from itertools import combinations_with_replacement, pairwise

import numpy as np
import sympy as sp

import rlt

x, y = sp.symbols("x y")


@dataclass(frozen=True)
class Model:
    objective: sp.Expr
    optimum: float | None = None  # where it is known
    arguments: dict = field(default_factory=dict)

    def program(self, expanded: bool) -> rlt.Program:
        return rlt.Program(minimize=sp.expand(self.objective) if expanded else self.objective, **self.arguments)


def least_squares(count: int, integer: bool = False, seed: int = 0) -> Model:
    rng, v = np.random.default_rng(seed), sp.symbols(f"x:{count}")
    A = rng.normal(size=(2 * count, count))
    b = A @ rng.uniform(-5, 5, count) + rng.normal(size=2 * count)
    optimum = None if integer else float(np.linalg.lstsq(A, b)[1][0])
    return Model(sp.Add(*(A @ np.array(v) - b) ** 2), optimum, {"integer": v if integer else ()})


def _chain(v: tuple, squares: list, tilt: float, seed: int) -> Model:
    """In [-5, 5], plus a linear term whose coefficients have the deviation `tilt`."""
    slopes = tilt * np.random.default_rng(seed).normal(size=len(v))
    return Model(
        sp.Add(*squares, *(slopes * v if tilt else ())), None if tilt else 0.0, {"bounds": dict.fromkeys(v, (-5, 5))}
    )


def rosenbrock(count: int, tilt: float = 0.0, seed: int = 0) -> Model:
    v = sp.symbols(f"x:{count}")
    return _chain(v, [100 * (b - a**2) ** 2 + (1 - a) ** 2 for a, b in pairwise(v)], tilt, seed)


def broyden(count: int, tilt: float = 0.0, seed: int = 0) -> Model:
    v = sp.symbols(f"x:{count}")
    triples = zip([0, *v], v, [*v[1:], 0], strict=False)
    return _chain(v, [((3 - 2 * b) * b - a - 2 * c + 1) ** 2 for a, b, c in triples], tilt, seed)


def sphere(count: int, seed: int = 0) -> Model:
    rng, v = np.random.default_rng(seed), sp.symbols(f"x:{count}")
    terms = (rng.normal() * sp.Mul(*factors) for factors in combinations_with_replacement([1, *v], 4))
    return Model(sp.Add(*terms), None, {"subject_to": [sp.Eq(sp.Add(*(a**2 for a in v)), 1)]})


def goldstein_price() -> Model:
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    return Model(first * (30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2)), 3.0)


def camel() -> Model:
    return Model((4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2, -1.03162845348988)


def algebraic(seed: int = 0) -> Model:
    """A reciprocal, a ratio, a root and a maximum."""
    a, b, c, d = np.random.default_rng(seed).uniform(0.5, 2, 4)
    objective = x + a / x + (b * x + 1) / (x + y + c) - sp.sqrt(d * y) + sp.Max(x - y, y - 2 * x)
    return Model(objective, None, {"bounds": {x: (0, None), y: (0, 10)}})

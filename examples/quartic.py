"""Himmelblau's function, tilted so that one of its four minima is the lowest. Raise --order and the bound rises."""

import sympy as sp

import rlt

x, y = sp.symbols("x y")
program = rlt.Program(
    minimize=(x**2 + y - 11) ** 2 + (x + y**2 - 7) ** 2 + x + y,
    bounds={x: (-5, 5), y: (-5, 5)},
    name="quartic",
)

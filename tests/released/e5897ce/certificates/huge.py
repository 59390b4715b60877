import sympy as sp

import rlt

x, y, n = sp.symbols("x y n")
program = rlt.Program(
    minimize=x * y - x, subject_to=[x**2 + y <= 10**21, x + y <= 3], bounds={x: (0, 2), y: (-1, 1e30)}
)

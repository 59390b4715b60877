import sympy as sp

import rlt

x, y, n = sp.symbols("x y n")
program = rlt.Program(
    maximize=x * y + n, subject_to=[x**2 + y**2 + n <= 3.5], bounds={x: (-2, 2), y: (0, 2), n: (0, 2)}, integer=[n]
)

import sympy as sp

import rlt

x, y, n = sp.symbols("x y n")
program = rlt.Program(
    maximize=x * y - sp.sqrt(2) * x, subject_to=[x + sp.E * y <= 9], bounds={x: (0, sp.pi), y: (-1, sp.pi)}
)

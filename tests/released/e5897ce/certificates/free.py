import sympy as sp

import rlt

x, y, n = sp.symbols("x y n")
program = rlt.Program(minimize=(x - 1) ** 2 + (x + y) ** 2 + y**2)

import sympy as sp

import rlt

x, y, n = sp.symbols("x y n")
program = rlt.Program(minimize=abs(x * y - 2) + abs(x - 3), bounds={x: (0, 1), y: (0, 1)})

import sympy as sp

import rlt

x, y, n = sp.symbols("x y n")
program = rlt.Program(minimize=x, subject_to=[3 * x - 7 * y >= 1, sp.Eq(x + n, 2 * y), y + 3 * n >= 0])

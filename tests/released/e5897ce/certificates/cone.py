import sympy as sp

import rlt

x, y, n = sp.symbols("x y n")
program = rlt.Program(minimize=x + y, subject_to=[sp.sqrt(3 * x**2 + 2 * y**2) <= 2])

"""The example of section 2 of Taylor and Hover (2011). One product of bounds makes its relaxation exact."""

import sympy as sp

import rlt

x1, x2 = sp.symbols("x1 x2")
program = rlt.Program(minimize=x1 * (x2 - 1), subject_to=[x1 >= 1, x2 >= 2], name="bilinear")

"""The gate: a solver's answer is a claim, which becomes a fact here or is dropped.

`claims` judges what solvers say. It rests on `duals` and `residue` for bounds and infeasibility, and on `word` for a
MILP. `rays` proves unboundedness, and `points` feasibility.
"""

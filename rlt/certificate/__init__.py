"""Proofs of bounds. `exact`, `model`, `proof`, `reading` and `checker` check one; the other modules make one."""

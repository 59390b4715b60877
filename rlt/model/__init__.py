"""Stating a program: from SymPy expressions or a file's statement to arrays."""

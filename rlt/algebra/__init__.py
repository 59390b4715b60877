"""Monomials and sparse polynomial arithmetic. Imports nothing else of ours."""

"""Cuts. Each is a product or a square, and so is valid by construction.

A separator is made for one monomial table. Given a value for each entry, it returns rows over that table which every
real point keeps non-negative, and which those values do not.
"""

VIOLATED = 1e-6  # by how much a row, scaled to a largest coefficient of about 1, must be missed to count

"""Bounding one node of a polynomial program."""

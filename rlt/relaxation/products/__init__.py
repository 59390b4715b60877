"""Choosing the products, and forming them."""

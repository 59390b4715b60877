"""Branch and bound on the relaxation."""

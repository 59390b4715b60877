"""A convex program with integers, written with many small cones, which few tangents approximate well."""

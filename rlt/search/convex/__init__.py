"""Nodes of a program that is convex but for its integers: one LP of tangents serves the whole tree."""

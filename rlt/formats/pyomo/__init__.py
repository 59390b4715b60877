"""Pyomo's models."""

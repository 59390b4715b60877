"""CPLEX's LP format, and SCIP's PIP format, which extends it to polynomials."""

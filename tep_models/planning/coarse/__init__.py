"""A bound for a secure DC plan from all outages at once, where a state for each would be far too much."""

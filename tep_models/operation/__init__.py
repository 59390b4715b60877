"""Whether a plan works: power flows, the search for an operating point, and proofs that there is none."""

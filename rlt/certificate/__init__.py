"""Proofs of bounds: `prove` writes one, and `check` checks it."""

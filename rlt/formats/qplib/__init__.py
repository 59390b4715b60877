"""QPLIB's format."""

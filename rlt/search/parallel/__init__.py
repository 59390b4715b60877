"""The search on several workers."""

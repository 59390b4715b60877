"""One adapter per solver. Each takes plain matrices."""

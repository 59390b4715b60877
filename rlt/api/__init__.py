"""The public classes and functions. They are thin, and the only layer that knows all the others."""

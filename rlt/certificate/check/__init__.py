"""The checker: all that a sceptic has to trust. It imports only the standard library."""

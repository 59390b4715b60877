"""What readers keep of an expression beside its polynomial, and how that becomes variables and constraints."""

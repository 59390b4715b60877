"""Reading SymPy, and writing it back."""

"""Pictures of a grid and its plan."""

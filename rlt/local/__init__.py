"""Finding feasible points. Nothing here proves anything."""

"""The tree: its open nodes, where they are split, and what the splits have gained."""

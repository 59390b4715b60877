"""Any solver that PuLP finds. PuLP is slow to import, so this is loaded on first use."""

"""The best point, and looking for a better one."""

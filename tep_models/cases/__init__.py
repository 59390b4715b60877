"""Reading cases: bundled ones, folders of two CSV files, and MATPOWER files."""

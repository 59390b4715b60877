"""Planning and power flow as polynomial programs."""

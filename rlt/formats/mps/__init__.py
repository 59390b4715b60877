"""The MPS format, with its quadratic sections."""

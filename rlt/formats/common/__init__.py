"""What the readers and writers share: text, numerals, names and columns."""

"""Making a certificate. Nothing here has to be right, since the checker has the last word."""

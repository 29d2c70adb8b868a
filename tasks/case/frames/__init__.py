"""A case as plain Python values and pandas frames, and the way from there back to its files."""

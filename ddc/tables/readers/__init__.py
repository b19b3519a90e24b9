"""Each file format as a Grid of raw cells."""

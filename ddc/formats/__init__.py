"""File formats: from bytes to a grid of raw cells, and back."""

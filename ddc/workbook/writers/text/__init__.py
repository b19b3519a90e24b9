"""Writing into the user's own text file."""

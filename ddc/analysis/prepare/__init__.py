"""What comes before a method: which rows and columns it can use, and on what scale."""

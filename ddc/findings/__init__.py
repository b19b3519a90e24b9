"""What every check is given, and what it gives back."""

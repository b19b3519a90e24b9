"""What a person decides about the findings, and the lists to decide from."""

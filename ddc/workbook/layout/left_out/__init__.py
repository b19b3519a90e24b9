"""The rows within a table that are no observations."""

"""The check of dates."""

"""The check of repeated rows and keys."""

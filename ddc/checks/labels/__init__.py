"""The check of labels and codes."""

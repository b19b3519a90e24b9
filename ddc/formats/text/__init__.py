"""Delimited and space-aligned text files."""

"""Finds the table among a file's cells: its header, rows and names."""

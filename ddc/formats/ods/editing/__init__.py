"""Changing the cells of an ods file, and deleting its rows."""

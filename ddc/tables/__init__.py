"""Spreadsheets in and out. A Table remembers where in its file each cell came from."""

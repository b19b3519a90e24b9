"""Rows and columns on the screen: the sheet, the lists, and the grid that both can use."""

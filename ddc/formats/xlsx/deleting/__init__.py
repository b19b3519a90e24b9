"""Deleting rows or columns of a workbook, with everything that refers to them."""

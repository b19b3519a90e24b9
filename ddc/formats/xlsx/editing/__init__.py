"""Changing a workbook's cells, styles, notes and sheets, and what guards them."""

"""Writing into the user's own workbook."""

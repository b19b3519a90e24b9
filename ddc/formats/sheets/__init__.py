"""The cells of each workbook format, as Python values with their rows and columns in the file."""

"""New sheets, for a new workbook or the user's own. They are written in blocks of rows."""

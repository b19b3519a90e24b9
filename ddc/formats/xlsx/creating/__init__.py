"""New workbooks, whose sheets are written in blocks of rows."""

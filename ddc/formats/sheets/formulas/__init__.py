"""The formulas of xls and xlsb files. They are read to be recalculated, and never written."""

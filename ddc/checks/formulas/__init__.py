"""The check of a workbook's formulas. It judges each sheet once, in the cells of the file."""

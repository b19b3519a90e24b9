"""What becomes of the dropped rows in a workbook whose formulas are kept."""

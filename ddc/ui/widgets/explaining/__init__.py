"""The panel that explains a cell or a row, and takes the decision about it."""

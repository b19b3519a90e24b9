"""The parts of an ods file: its rows, formulas and validations, and changes to them."""

"""Which dropped rows can be deleted, and what their neighbours' formulas must become."""

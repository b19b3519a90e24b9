"""The checks that read the analysis: deviations, stray text, valid ranges and categories."""

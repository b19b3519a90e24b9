"""Compiled estimators on plain arrays. NaN marks a missing value throughout."""

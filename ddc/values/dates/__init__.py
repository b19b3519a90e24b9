"""Dates and times in text: their `grammar`, `names` from CLDR, `parsing` and `writing`."""

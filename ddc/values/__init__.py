"""Numbers, dates, units and missing marks: how each is read from text, and written again."""

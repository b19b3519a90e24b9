"""A table with every choice made about it, and the one pipeline that checks it."""

"""A table and its edits as a file, with all that was not edited kept."""

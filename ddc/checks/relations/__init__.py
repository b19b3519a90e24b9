"""The check of the rules that a table keeps by itself."""

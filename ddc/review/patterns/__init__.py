"""The short list of what is wrong with a table, and the decisions that each line can take."""

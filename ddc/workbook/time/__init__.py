"""When each row was observed, and of what: a table's time and entity columns."""

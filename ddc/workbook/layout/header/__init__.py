"""Which rows above the data are its header, and which are settings or prose."""

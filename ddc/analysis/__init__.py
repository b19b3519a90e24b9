"""From a table to a Result: select the cells, transform, run a method, and label what it found."""

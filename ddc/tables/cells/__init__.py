"""The raw cells of a file, and the numbers, dates and gaps that they hold."""

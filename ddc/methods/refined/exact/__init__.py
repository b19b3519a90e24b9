"""Relations that a table keeps closely: sums, products and clear curves."""

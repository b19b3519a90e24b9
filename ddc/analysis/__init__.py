"""A method applied to a dataset: the cells that it takes, their scores, and what explains them."""

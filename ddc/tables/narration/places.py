"""Rows as a sentence names them."""

import numpy as np


def span(numbers: np.ndarray) -> str:
    return f"row {numbers[0]}" if numbers.size == 1 else f"rows {numbers[0]}–{numbers[-1]}"

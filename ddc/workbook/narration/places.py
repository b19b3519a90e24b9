"""Rows as a sentence names them."""

import numpy as np

from ddc.workbook.table import Table


def span(numbers: np.ndarray) -> str:
    """Such as "row 3" or "rows 3–7"."""
    return f"row {numbers[0]}" if numbers.size == 1 else f"rows {numbers[0]}–{numbers[-1]}"


def rows_named(table: Table, rows: list[int]) -> str:
    """The first few of a table's rows, by their numbers in the file."""
    return "row " + first_few(sorted(table.file_cell(row, 0).row + 1 for row in rows))


def first_few(numbers: list[int]) -> str:
    """Up to five numbers, and an ellipsis if there are more."""
    return ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")

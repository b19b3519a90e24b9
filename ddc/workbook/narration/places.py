"""Rows as a sentence names them."""

import numpy as np

from ddc.workbook.table import Table


def span(numbers: np.ndarray) -> str:
    return f"row {numbers[0]}" if numbers.size == 1 else f"rows {numbers[0]}–{numbers[-1]}"


def rows_named(table: Table, rows: list[int]) -> str:
    return "row " + first_few(sorted(table.file_cell(row, 0).row + 1 for row in rows))


def first_few(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")

"""A sheet's cells with what its workbook declares of them."""

from collections.abc import Iterable, Sequence

import numpy as np

from ddc.arrays import Integers
from ddc.tables.cells.declared import Declared, DeclaredTable, Rectangle
from ddc.tables.cells.number_formats import (
    as_shown,
    is_amount_format,
    is_code_format,
    usual_formats,
)


def declared(
    values: np.ndarray,
    columns: Integers,
    merged: Sequence[Rectangle],
    tables: Sequence[DeclaredTable],
    formats: Iterable[tuple[int, str]],
) -> Declared:
    """Sum up what is declared, and replace the codes in `values` by the text that they show."""
    usual, codes = usual_formats(formats), set()
    for column, code in usual.items():
        if is_code_format(code) and column in columns:
            cells = values[:, columns.searchsorted(column)]
            numbers = [i for i, cell in enumerate(cells) if type(cell) in (int, float)]
            if all(cells[i] >= 0 and cells[i] % 1 == 0 for i in numbers):
                cells[numbers] = [as_shown(int(cells[i]), code) for i in numbers]
                codes.add(column)
    amounts = {column for column, code in usual.items() if is_amount_format(code)}
    return Declared(merged, tables, frozenset(codes), frozenset(amounts - codes))

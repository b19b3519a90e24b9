"""A list, such as the findings or the changes, as a new sheet."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ddc.arrays import Floats
from ddc.formats.xlsx.capacity import check_sheet_size
from ddc.formats.xlsx.creating.block import Block, Values, row_slices
from ddc.formats.xlsx.creating.sheets import Sheet
from ddc.formats.xlsx.creating.widths import fitted_widths
from ddc.formats.xlsx.editing.styles import Styles

# Each column of a block costs a call, so a wider list does not get fewer rows at once.
_WIDE = 256


def list_sheet(frame: pd.DataFrame, styles: Styles) -> Sheet:
    """Return a sheet with a bold, frozen header, and columns as wide as their values."""
    height, width = frame.shape
    check_sheet_size(height + 1, width)
    rows = np.arange(height + 1)
    header = header_block(list(map(str, frame.columns)), styles)
    columns = [column.array for _, column in frame.items()]

    def blocks() -> Iterator[Block]:
        if not width:
            return
        yield header
        for part in row_slices(height, min(width, _WIDE)):
            values = _row_after_row([_values_of(column[part]) for column in columns])
            plain = np.zeros(len(values.numbers), dtype=np.int64)
            yield Block(rows=rows[1:][part], values=values, styles=plain)

    widths = fitted_widths(blocks(), width)
    return Sheet(rows=rows, columns=np.arange(width), blocks=blocks(), widths=widths, frozen_rows=1)


def header_block(names: Sequence[str], styles: Styles) -> Block:
    """Return a sheet's first row, with these names in bold."""
    bold = np.full(len(names), styles.bold())
    return Block(rows=np.array([0]), values=Values.of(names), styles=bold)


def _values_of(column: Any) -> Values:
    """Convert a pandas array. Only one of mixed or unusual types is handled cell by cell."""
    numbers: Floats = np.full(len(column), np.nan)
    texts = pa.nulls(len(column), pa.string())
    others = {}
    cells = column.to_numpy() if isinstance(column, pd.arrays.NumpyExtensionArray) else column
    kind = pd.api.types.infer_dtype(cells)
    if kind in ("floating", "integer", "mixed-integer-float"):
        numbers = column.to_numpy(float, na_value=np.nan)
    elif kind == "string":
        texts = pa.array(np.asarray(cells, dtype=object), pa.string(), mask=column.isna())
    else:
        stated = np.flatnonzero(~column.isna())
        others = dict(zip(stated.tolist(), column[stated].astype(object), strict=True))
    return Values(numbers=numbers, texts=texts, others=others)


def _row_after_row(columns: list[Values]) -> Values:
    """Interleave columns into one run of cells, row after row."""
    width = len(columns)
    numbers = np.column_stack([column.numbers for column in columns])
    order = np.arange(numbers.size).reshape(width, -1).T.ravel()
    texts = pa.concat_arrays([column.texts for column in columns]).take(order)
    others = {
        i * width + j: v for j, column in enumerate(columns) for i, v in column.others.items()
    }
    return Values(numbers=numbers.ravel(), texts=texts, others=others)

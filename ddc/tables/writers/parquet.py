"""A Parquet file with its edits, in its own schema."""

import io

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.errors import InputError
from ddc.tables.cells.grid import Cell
from ddc.tables.readers.parquet import holds_numbers, load_parquet
from ddc.tables.table import Table
from ddc.tables.writers.column_style import style_of
from ddc.tables.writers.edits import Edits, Written
from ddc.tables.writers.mark_column import MARK_COLUMN, marks_to_add


def patch_parquet(table: Table, edits: Edits) -> Written:
    import pyarrow.parquet as pq

    if table.grid.transposed:
        raise InputError(
            "A Parquet file read with rows and columns swapped exports as CSV or xlsx."
        )
    marks = marks_to_add(table, edits)
    if not (marks or edits.new_values or edits.dropped_rows):
        return Written(table.source.content)
    data = load_parquet(table.source.content)
    by_column: dict[int, dict[Cell, float | str | None]] = {}
    for cell, value in sorted(edits.new_values.items()):
        by_column.setdefault(cell.column, {})[cell] = value
    for column, changes in by_column.items():
        position = table.file_cell(0, column).column
        new = _changed(table, data.column(position), changes)
        field = data.field(position).with_type(new.type)
        data = data.set_column(position, field.with_nullable(field.nullable or new.null_count), new)
    if marks:
        names = [marks.get(row + 1) for row in range(data.num_rows)]
        data = data.append_column(MARK_COLUMN, pa.array(names, pa.string()))
    dropped = [table.file_cell(row, 0).row - 1 for row in edits.dropped_rows]
    out = io.BytesIO()
    pq.write_table(data.take(np.delete(np.arange(data.num_rows), dropped)), out)
    return Written(out.getvalue())


def _changed(
    table: Table, old: pa.ChunkedArray, changes: dict[Cell, float | str | None]
) -> pa.Array:
    where = np.zeros(len(old), dtype=bool)
    where[[table.file_cell(*cell).row - 1 for cell in changes]] = True
    values = list(changes.values())
    if holds_numbers(old):
        new = pa.array(values, pa.float64())
    else:
        style = style_of(table, next(iter(changes)).column)
        new = pa.array([v if v is None else style.text(v) for v in values], pa.string())
    try:
        if pa.types.is_dictionary(old.type):
            plain = old.cast(old.type.value_type).combine_chunks()
            return pc.replace_with_mask(plain, where, new.cast(plain.type)).cast(old.type)
        return pc.replace_with_mask(old.combine_chunks(), where, new.cast(old.type))
    except pa.ArrowException:
        # The new values do not fit the type, as 2.5 does not fit whole numbers.
        return pc.replace_with_mask(old.cast(new.type).combine_chunks(), where, new)

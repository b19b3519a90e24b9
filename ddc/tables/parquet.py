"""A Parquet file as a Grid, and back with its own schema."""

import io
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.errors import InputError
from ddc.tables import limits
from ddc.tables.column_style import ColumnStyle
from ddc.tables.edits import Edit, Edits, Written
from ddc.tables.grid import Grid
from ddc.tables.table import Table
from ddc.tables.text_writer import MARK_COLUMN, marks_by_row

MAGIC = b"PAR1"
_LARGEST_EXACT_WHOLE = 2**53


@dataclass(frozen=True)
class ParquetFile:
    description: str = "a Parquet file"


def _load(content: bytes) -> pa.Table:
    # Imported here: it adds to every start.
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        groups = map(about.row_group, range(about.num_row_groups))
        limits.check_unpacked_bytes(sum(group.total_byte_size for group in groups))
        table = file.read()
        table.validate(full=True)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(
            "The Parquet file is damaged, incomplete or encrypted. Get a new copy."
        ) from error
    return table


def read_parquet(content: bytes) -> tuple[Grid, ParquetFile]:
    """The names become a first row, so that addresses are those of the table in a spreadsheet."""
    table = _load(content)
    stored = np.full((table.num_columns, table.num_rows + 1), np.nan)
    texts = [pa.array([], pa.string())]
    for j, (name, column) in enumerate(zip(table.column_names, table.columns, strict=True)):
        if _is_number(column):
            stored[j, 1:] = _as_floats(column)
            cells = pa.repeat("", table.num_rows)
        else:
            cells = _as_text(column)
        texts += [pa.array([name], pa.string()), cells]
    places = np.arange(table.num_rows + 1), np.arange(table.num_columns)
    return Grid.of_text(pa.concat_arrays(texts), stored, *places), ParquetFile()


def _is_number(column: pa.ChunkedArray) -> bool:
    if pa.types.is_integer(column.type):
        ends = pc.min_max(column).as_py().values()
        return all(abs(end or 0) <= _LARGEST_EXACT_WHOLE for end in ends)
    return bool(pa.types.is_floating(column.type) or pa.types.is_decimal(column.type))


def _as_floats(column: pa.ChunkedArray) -> np.ndarray:
    # By way of text, so that a single-precision 0.1 stays 0.1.
    if column.type == pa.float32() or pa.types.is_decimal(column.type):
        column = column.cast(pa.string())
    return np.asarray(column.cast(pa.float64()).to_numpy())


def _as_text(column: pa.ChunkedArray) -> pa.StringArray:
    try:
        text = column.cast(pa.string()).combine_chunks()
    except pa.ArrowException:
        text = pa.array([v if v is None else str(v) for v in column.to_pylist()], pa.string())
    return text.fill_null("")


def patch_parquet(table: Table, edits: Edits) -> Written:
    import pyarrow.parquet as pq

    if table.grid.transposed:
        raise InputError(
            "A Parquet file read with rows and columns swapped exports as CSV or xlsx."
        )
    marks = marks_by_row(table, edits)
    if not (marks or edits.changes or edits.dropped_rows):
        return Written(table.source.content)
    data = _load(table.source.content)
    by_column: dict[int, list[Edit]] = {}
    for edit in sorted(edits.changes, key=lambda edit: edit.row):
        by_column.setdefault(edit.column, []).append(edit)
    for column, changes in by_column.items():
        position = table.place(0, column)[1]
        new = _changed(table, data.column(position), changes)
        field = data.field(position).with_type(new.type)
        data = data.set_column(position, field.with_nullable(field.nullable or new.null_count), new)
    if marks:
        names = [marks.get(row + 1) for row in range(data.num_rows)]
        data = data.append_column(MARK_COLUMN, pa.array(names, pa.string()))
    dropped = [table.place(row, 0)[0] - 1 for row in edits.dropped_rows]
    out = io.BytesIO()
    pq.write_table(data.take(np.delete(np.arange(data.num_rows), dropped)), out)
    return Written(out.getvalue())


def _changed(table: Table, old: pa.ChunkedArray, changes: list[Edit]) -> pa.Array:
    where = np.zeros(len(old), dtype=bool)
    where[[table.place(edit.row, edit.column)[0] - 1 for edit in changes]] = True
    values = [edit.value for edit in changes]
    if _is_number(old):
        new = pa.array(values, pa.float64())
    else:
        style = ColumnStyle(table, changes[0].column)
        new = pa.array([v if v is None else style.text(v) for v in values], pa.string())
    try:
        if pa.types.is_dictionary(old.type):
            plain = old.cast(old.type.value_type).combine_chunks()
            return pc.replace_with_mask(plain, where, new.cast(plain.type)).cast(old.type)
        return pc.replace_with_mask(old.combine_chunks(), where, new.cast(old.type))
    except pa.ArrowException:
        # The new values do not fit the type, as 2.5 does not fit whole numbers.
        return pc.replace_with_mask(old.cast(new.type).combine_chunks(), where, new)

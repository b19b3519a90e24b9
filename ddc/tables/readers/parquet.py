"""A Parquet file as a Grid."""

import io
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.errors import InputError
from ddc.tables import limits
from ddc.tables.cells.grid import Grid

MAGIC = b"PAR1"
_LARGEST_EXACT_WHOLE = 2**53


@dataclass(frozen=True)
class ParquetFile:
    """The origin of a table that was read from Parquet."""

    description: str = "a Parquet file"


def load_parquet(content: bytes) -> pa.Table:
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
    table = load_parquet(content)
    stored = np.full((table.num_columns, table.num_rows + 1), np.nan)
    texts = [pa.array([], pa.string())]
    for j, (name, column) in enumerate(zip(table.column_names, table.columns, strict=True)):
        if holds_numbers(column):
            stored[j, 1:] = _as_floats(column)
            cells = pa.repeat("", table.num_rows)
        else:
            cells = _as_text(column)
        texts += [pa.array([name], pa.string()), cells]
    in_file = np.arange(table.num_rows + 1), np.arange(table.num_columns)
    return Grid.of_text(pa.concat_arrays(texts), stored, *in_file), ParquetFile()


def holds_numbers(column: pa.ChunkedArray) -> bool:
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

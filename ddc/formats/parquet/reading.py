"""A Parquet file as a Grid."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ddc.errors import InputError
from ddc.formats import limits
from ddc.formats.dialect import Dialect
from ddc.formats.grid import Grid
from ddc.formats.parquet import showing
from ddc.formats.parquet.loading import damage_as_input_error, load
from ddc.formats.parquet.pandas_metadata import named_range

MAGIC = b"PAR1"


@dataclass(frozen=True)
class ParquetFile:
    """The origin of a table that was read from Parquet."""

    fields: list[pa.Field]  # by the file's column
    long_numbers: list[int]  # the columns that are read as text, as floats would lose digits
    dialect: Dialect
    description: str = "a Parquet file"


def read_parquet(content: bytes, counted_durations: Collection[str]) -> tuple[Grid, ParquetFile]:
    """Return the cells of a Parquet file, and its origin.

    The names become a first row, so that addresses are those of the table in a spreadsheet.
    """
    data = load(content).data
    if not data.num_columns:
        raise InputError("The table is empty: the Parquet file has no columns. Choose another.")
    if index := named_range(data):
        data = data.append_column(*index)
    stored = np.full((data.num_columns, data.num_rows + 1), np.nan)
    texts = []
    long_numbers = []
    no_text = pa.repeat("", data.num_rows)
    counted = []
    with damage_as_input_error():
        for j, (field, column) in enumerate(zip(data.schema, data.columns, strict=True)):
            texts.append(pa.array([field.name], pa.string()))
            if pa.types.is_duration(column.type) and field.name in counted_durations:
                counted.append(field.name)
                column = column.cast(pa.int64())
            if (numbers := showing.exact_numbers(field, column)) is None:
                texts += showing.texts(field, column).fill_null("").chunks
                if showing.is_number_type(field):
                    long_numbers.append(j)
            else:
                stored[j, 1:] = numbers
                texts.append(no_text)
        limits.check_unpacked_bytes(sum(chunk.nbytes for chunk in texts))
        in_file = np.arange(data.num_rows + 1), np.arange(data.num_columns)
        grid = Grid.of_text(pa.concat_arrays(texts), stored, *in_file)
    dialect = Dialect(counted_durations=tuple(counted))
    return grid, ParquetFile(fields=list(data.schema), long_numbers=long_numbers, dialect=dialect)

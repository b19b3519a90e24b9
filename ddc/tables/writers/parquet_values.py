"""What a Parquet file's types mean for its values in a CSV or xlsx file."""

import datetime
import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
import pyarrow as pa

from ddc.errors import listing
from ddc.tables.parquet.changing import YES_OR_NO
from ddc.tables.readers.parquet import ParquetFile
from ddc.tables.table import Table
from ddc.tables.writers.edits import Edits

# A spreadsheet has no zones, no dates before March 1900, and nothing below a millisecond.
_FIRST_DAY = datetime.datetime(1900, 3, 1)
_TOO_FINE = re.compile(r"\.\d{3}0*[1-9]")


def restore_digits(table: Table, edits: Edits, cells: np.ndarray) -> None:
    """Give the untouched numbers in the grid's cells the digits that floats have lost."""
    if table.grid.transposed:
        return
    changed = edits.new_values
    for j in _long_numbers(table):
        for i, text in enumerate(table.texts(j)):
            if (i, j) not in changed:
                cells[table.layout.columns[j], table.layout.rows[i]] = text


def restore_types(table: Table, cells: np.ndarray) -> list[str]:
    """Make dates, times and yes/no of the text that shows them. Returns notes for a workbook."""
    if not isinstance(table.origin, ParquetFile) or table.grid.transposed:
        return []
    for column, position in zip(table.layout.columns, table.file_columns, strict=True):
        if read := _reader(table.origin.fields[position].type):
            for row in table.layout.rows.tolist():
                with suppress(ValueError, KeyError):
                    cells[column, row] = read(str(cells[column, row]))
    if names := [table.names[j] for j in _long_numbers(table)]:
        return [
            f"The numbers in {listing(names)} have more digits than a workbook holds, and are "
            "rounded. Parquet and CSV keep them."
        ]
    return []


def _long_numbers(table: Table) -> Iterator[int]:
    if isinstance(table.origin, ParquetFile):
        long = table.origin.long_numbers
        yield from (
            j for j, k in enumerate(table.file_columns) if k in long and table.roles[j].numeric
        )


def _reader(kind: pa.DataType) -> Callable[[str], object] | None:
    if pa.types.is_boolean(kind):
        return lambda text: YES_OR_NO[text.lower()]
    if pa.types.is_date(kind):
        return lambda text: _moment(text).date() if ":" not in text else _moment(text)
    if pa.types.is_time(kind):
        return lambda text: _moment(f"{_FIRST_DAY:%Y-%m-%d} {text}").time()
    return _moment if pa.types.is_timestamp(kind) else None


def _moment(text: str) -> datetime.datetime:
    moment = datetime.datetime.fromisoformat(text)
    if moment.tzinfo or moment < _FIRST_DAY or _TOO_FINE.search(text):
        raise ValueError("no spreadsheet holds this")
    return moment

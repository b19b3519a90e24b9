"""What a Parquet file's types mean for its values in a CSV or xlsx file."""

import datetime
import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
import pyarrow as pa

from ddc.arrays import Integers
from ddc.errors import listing
from ddc.formats.parquet.changing import YES_OR_NO
from ddc.formats.parquet.reading import ParquetFile
from ddc.formats.xlsx.creating.block import Values
from ddc.values.durations import seconds_in
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits

# A spreadsheet has no zones, no dates before March 1900, and nothing below a millisecond.
_FIRST_DAY = datetime.datetime(1900, 3, 1)
_LONGEST_SECONDS = (datetime.datetime.max - _FIRST_DAY).total_seconds()
_TOO_FINE = re.compile(r"\.\d{3}0*[1-9]")


_Read = Callable[[str], object]


def restore_digits(table: Table, edits: Edits, rows: Integers, cells: np.ndarray) -> None:
    """Give the untouched numbers in these rows' cells the digits that floats have lost."""
    if table.grid.transposed:
        return
    layout = table.layout
    changed = edits.new_values
    for j in _long_numbers(table):
        texts = table.grid.texts(layout.columns[[j]], layout.rows[rows]).to_pylist()
        for k, (i, text) in enumerate(zip(rows.tolist(), texts, strict=True)):
            if (i, j) not in changed:
                cells[k, j] = text


def type_readers(table: Table) -> dict[int, _Read]:
    """By the grid's column: how to make dates, times and yes/no of the text that shows them."""
    if not isinstance(table.origin, ParquetFile) or table.grid.transposed:
        return {}
    readers = (_reader(table.origin.fields[position].type) for position in table.file_columns)
    return {j: read for j, read in zip(table.layout.columns.tolist(), readers, strict=True) if read}


def restore_types(values: Values, positions: Integers, read: _Read) -> None:
    """Replace the texts at these positions by what `read` makes of them, where it can."""
    for k, text in zip(positions.tolist(), values.texts.take(positions).to_pylist(), strict=True):
        with suppress(ValueError, KeyError):
            values.others[k] = read(str(values.others.get(k, text)))


def rounding_note(table: Table) -> list[str]:
    """Return a note that names the columns with more digits than a workbook holds, if any."""
    names = [] if table.grid.transposed else [table.names[j] for j in _long_numbers(table)]
    note = (
        f"The numbers in {listing(names)} have more digits than a workbook holds, and are "
        "rounded. Parquet and CSV keep them."
    )
    return [note] if names else []


def _long_numbers(table: Table) -> Iterator[int]:
    if isinstance(table.origin, ParquetFile):
        long = table.origin.long_numbers
        yield from (
            j for j, k in enumerate(table.file_columns) if k in long and table.roles[j].numeric
        )


def _reader(kind: pa.DataType) -> _Read | None:
    if pa.types.is_boolean(kind):
        return lambda text: YES_OR_NO[text.lower()]
    if pa.types.is_date(kind):
        return lambda text: _moment(text).date() if ":" not in text else _moment(text)
    if pa.types.is_time(kind):
        return lambda text: _moment(f"{_FIRST_DAY:%Y-%m-%d} {text}").time()
    if pa.types.is_duration(kind):
        return _duration
    return _moment if pa.types.is_timestamp(kind) else None


def _duration(text: str) -> datetime.timedelta:
    seconds = seconds_in(text)
    if not 0 <= seconds < _LONGEST_SECONDS or _TOO_FINE.search(text):
        raise ValueError("no spreadsheet shows this")
    return datetime.timedelta(seconds=float(seconds))


def _moment(text: str) -> datetime.datetime:
    # The reader made this text from a typed value, so no order or century is to be guessed.
    moment = datetime.datetime.fromisoformat(text)
    if moment.tzinfo or moment < _FIRST_DAY or _TOO_FINE.search(text):
        raise ValueError("no spreadsheet holds this")
    return moment

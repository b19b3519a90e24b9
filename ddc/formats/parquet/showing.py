"""A column of any type as the numbers or the text of cells."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Floats
from ddc.formats.parquet.loading import FAILURES
from ddc.formats.parquet.pandas_metadata import period_frequency
from ddc.formats.parquet.types import storage_of, value_type
from ddc.values import durations

_LARGEST_EXACT_WHOLE = 2**53
_EXACT_DIGITS = 15
_ROWS_AT_ONCE = 1024


def plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The values under an extension type or a dictionary."""
    return storage_of(column).cast(value_type(column.type))


def is_number_type(field: pa.Field) -> bool:
    """Whether a field holds numbers, and not periods or booleans that are stored as such."""
    kind = value_type(field.type)
    tests = pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal
    is_plain = not period_frequency(field) and not isinstance(field.type, pa.Bool8Type)
    return is_plain and any(test(kind) for test in tests)


def exact_numbers(field: pa.Field, column: pa.ChunkedArray) -> Floats | None:
    """The column as floats, or None if it holds no numbers or floats would lose digits."""
    if not is_number_type(field):
        return None
    column = plain(column)
    if pa.types.is_integer(column.type):
        ends = pc.min_max(column).as_py().values()
        if any(abs(end or 0) > _LARGEST_EXACT_WHOLE for end in ends):
            return None
    elif pa.types.is_decimal(column.type):
        is_long = column.type.precision > _EXACT_DIGITS
        column = column.cast(pa.string())
        if is_long and _most_digits(column) > _EXACT_DIGITS:
            return None
    elif column.type == pa.float32():
        # By way of text, so that a single-precision 0.1 stays 0.1.
        column = column.cast(pa.string())
    elif column.type == pa.float16():
        distinct, among = np.unique(column.to_numpy(), return_inverse=True)
        return np.asarray(distinct.astype(str).astype(np.float64)[among])
    return np.asarray(column.cast(pa.float64()).to_numpy())


def _most_digits(numbers: pa.ChunkedArray) -> int:
    digits = pc.utf8_trim(pc.replace_substring_regex(numbers, r"E.*|\.", ""), "-0")
    return int(pc.max(pc.binary_length(digits)).as_py() or 0)


def texts(field: pa.Field, column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The column as text, with its nulls. Bytes that are no text are shown in hexadecimal."""
    if isinstance(field.type, pa.UuidType):
        return _one_by_one(column)
    column = column.cast(pa.int8()).cast(pa.bool_()) if field.type == pa.bool8() else plain(column)
    if pa.types.is_duration(column.type):
        return durations.duration_texts(column)
    with suppress(*FAILURES):
        if frequency := period_frequency(field):
            ordinals = column.fill_null(pd.NaT.value).to_numpy()
            periods = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)
            return pa.chunked_array([pa.array(periods.astype(str))]).cast(pa.string())
    with suppress(*FAILURES):
        text = column.cast(pa.string())
        if pa.types.is_decimal(column.type):
            # Without its padding, an identifier with ten decimals is a whole number.
            return pc.replace_substring_regex(text, r"\.0*$|(\.\d*[1-9])0+$", r"\1")
        return text
    if pa.types.is_timestamp(column.type):  # in a zone that this machine does not know
        naive = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
        return pc.binary_join_element_wise(naive, "Z", "")
    return _one_by_one(column)


def shows_as_hexadecimal(column: pa.ChunkedArray) -> bool:
    """Whether a column of bytes holds some that are no text."""
    try:
        column.cast(pa.string())
    except pa.ArrowInvalid:
        return True
    return False


def _one_by_one(column: pa.ChunkedArray) -> pa.ChunkedArray:
    parts = (column.slice(at, _ROWS_AT_ONCE) for at in range(0, len(column), _ROWS_AT_ONCE))
    return pa.chunked_array([pa.array(_python_texts(p), pa.string()) for p in parts], pa.string())


def _python_texts(part: pa.ChunkedArray) -> list[str | None]:
    try:
        values = part.to_pylist()
    except FAILURES:  # such as a year past 9999, or two fields of one name
        cells = part.combine_chunks()
        return [
            " ".join(cells[i : i + 1].to_string(window=2**30).split()) if cell.is_valid else None
            for i, cell in enumerate(cells)
        ]
    return [v if v is None else v.hex() if isinstance(v, bytes) else str(v) for v in values]

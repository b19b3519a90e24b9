"""New values in a column: in its own type where they fit, and else in a wider one."""

import ast
import datetime
import json
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers
from ddc.formats.parquet import showing
from ddc.formats.parquet.loading import FAILURES
from ddc.formats.parquet.pandas_metadata import period_frequency
from ddc.formats.parquet.types import is_bytes, is_text, storage_type
from ddc.values import durations
from ddc.values.notation import exact_text

YES_OR_NO = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "0"), False
)
_TIME_UNITS = "s", "ms", "us", "ns"
_CONVERSION_ERRORS = *FAILURES, SyntaxError, RecursionError


def as_text(value: float | str) -> str:
    """Return a number with all its digits, or a text as it is."""
    return value if isinstance(value, str) else exact_text(value)


def changed(
    field: pa.Field, column: pa.ChunkedArray, rows: Integers, texts: Sequence[str | None]
) -> tuple[pa.Array, bool]:
    """Return the column with these values in these rows, and whether it had to become text."""
    old = showing.plain(column)
    for kind in _types_to_try(field, old, texts):
        with suppress(*_CONVERSION_ERRORS):
            read = _reader(field, old, kind)
            new = pa.array([None if text is None else read(text) for text in texts], kind)
            if kind != old.type:
                return _put(_widened(field, old, kind), rows, new), False
            return _put_in_own_type(column, rows, new), False
    return _put(showing.texts(field, column), rows, pa.array(texts, pa.string())), True


def without_lost_categories(new: pa.ChunkedArray, old: pa.ChunkedArray) -> pa.ChunkedArray:
    """Remove the categories that the old column used and the new one does not."""
    kind = new.type
    if not (pa.types.is_dictionary(kind) and pa.types.is_dictionary(old.type)):
        return new
    values = showing.plain(new)
    had = showing.plain(old).unique()
    levels = pa.concat_arrays([chunk.dictionary for chunk in new.chunks]).unique()
    is_lost = pc.and_not(pc.is_in(levels, had), pc.is_in(levels, values.unique()))
    if not pc.any(is_lost).as_py():
        return new
    levels = levels.filter(pc.invert(is_lost))
    codes = pc.index_in(values, levels).combine_chunks().cast(kind.index_type)
    return pa.chunked_array([pa.DictionaryArray.from_arrays(codes, levels, ordered=kind.ordered)])


def _types_to_try(
    field: pa.Field, old: pa.ChunkedArray, texts: Sequence[str | None]
) -> Iterator[pa.DataType]:
    kind = old.type
    yield kind
    if pa.types.is_timestamp(kind):
        finer = _TIME_UNITS[_TIME_UNITS.index(kind.unit) + 1 :]
        yield from (pa.timestamp(unit, kind.tz) for unit in finer)
    elif pa.types.is_duration(kind):
        yield from map(pa.duration, _TIME_UNITS[_TIME_UNITS.index(kind.unit) + 1 :])
    elif pa.types.is_date(kind):
        yield pa.timestamp("us")
    elif pa.types.is_null(kind):
        yield pa.float64()
    elif showing.is_number_type(field):
        if pa.types.is_integer(kind):
            yield pa.int64()
        if not pa.types.is_decimal(kind):
            yield pa.float64()
        with suppress(*_CONVERSION_ERRORS):
            decimals = (-int(Decimal(text).as_tuple().exponent) for text in texts if text)
            scale = max(getattr(kind, "scale", 0), *decimals)
            if not pa.types.is_floating(kind) and scale <= 38:
                yield from (pa.decimal128(38, scale), pa.decimal256(76, scale))


def _widened(field: pa.Field, old: pa.ChunkedArray, kind: pa.DataType) -> pa.ChunkedArray:
    if pa.types.is_floating(old.type):
        shown = showing.exact_numbers(field, old)
        return pa.chunked_array([pa.array(shown, mask=old.is_null().to_numpy())])
    return old.cast(kind)


def _reader(field: pa.Field, old: pa.ChunkedArray, kind: pa.DataType) -> Callable[[str], Any]:
    """A function from text to a value of this type. It raises for one that does not fit."""
    if frequency := period_frequency(field):
        return lambda text: pd.Period(text, frequency).ordinal
    if isinstance(field.type, pa.UuidType):
        return lambda text: uuid.UUID(text).bytes
    if isinstance(field.type, pa.JsonType):
        return _json
    if isinstance(field.type, pa.Bool8Type):
        return lambda text: int(YES_OR_NO[text.lower()])
    if is_text(kind):
        return str
    if is_bytes(kind):
        return bytes.fromhex if showing.shows_as_hexadecimal(old) else str.encode
    if pa.types.is_boolean(kind):
        return lambda text: YES_OR_NO[text.lower()]
    if pa.types.is_floating(kind):
        return partial(_float, kind)
    if pa.types.is_decimal(kind):
        return Decimal
    if pa.types.is_integer(kind):
        return _whole
    if pa.types.is_duration(kind):
        return lambda text: _whole(durations.count_in(text, kind.unit) if ":" in text else text)
    return partial(_moment if pa.types.is_temporal(kind) else _nested, kind)


def _json(text: str) -> str:
    json.loads(text)
    return text


def _whole(text: str | Decimal) -> int:
    number = Decimal(text)
    if abs(number) > 2**64 or number != int(number):
        raise ValueError("not a whole number of 64 bits")
    return int(number)


def _float(kind: pa.DataType, text: str) -> Any:
    with np.errstate(over="raise", under="ignore"):
        number = kind.to_pandas_dtype()(float(text))
    if float(text) and not number:
        raise ValueError("too small for this type")
    return number


def _moment(kind: pa.DataType, text: str) -> pa.Scalar:
    if pa.types.is_time(kind):
        time = datetime.time.fromisoformat(text)
        return pa.scalar(f"1970-01-01T{time}").cast("timestamp[us]").cast(kind)
    if pa.types.is_date(kind):
        return pa.scalar(text).cast(kind)
    # Zeros past the unit's digits would be refused.
    whole, point, rest = text.partition(".")
    zone = rest.lstrip("0123456789")
    fraction = rest.removesuffix(zone).rstrip("0")
    shortest = pa.scalar(whole + (point + fraction if fraction else "") + zone)
    with suppress(pa.ArrowInvalid):
        return shortest.cast(kind)
    return pc.assume_timezone(shortest.cast(pa.timestamp(kind.unit)), kind.tz or "")


def _nested(kind: pa.DataType, text: str) -> Any:
    """Read a list or a struct as it is shown, or as JSON."""
    try:
        value = ast.literal_eval(text)
    except ValueError:
        value = json.loads(text)
    if not isinstance(value, list | dict):
        raise ValueError("not a list or a struct")
    if not _holds(pa.scalar(value, kind).as_py(), value):
        raise ValueError("a part would be lost")
    return value


def _holds(stored: Any, typed: Any) -> bool:
    """Whether Arrow kept all that was typed. It silently drops unknown fields and fractions."""
    if isinstance(typed, dict):
        fields = dict(stored)
        return all(key in fields and _holds(fields[key], value) for key, value in typed.items())
    if isinstance(typed, list | tuple):
        return len(stored) == len(typed) and all(map(_holds, stored, typed))
    return isinstance(stored, float) or bool(stored == typed)


def _put(old: pa.ChunkedArray, rows: Integers, new: pa.Array) -> pa.Array:
    """Replace the values in these rows. Unlike `replace_with_mask`, this takes every type."""
    source = np.arange(len(old))
    source[rows] = len(old) + np.arange(len(rows))
    return pa.concat_arrays([*old.chunks, new]).take(source)


def _put_in_own_type(column: pa.ChunkedArray, rows: Integers, new: pa.Array) -> pa.Array:
    kind = column.type
    if not pa.types.is_dictionary(kind):
        values = _put(showing.plain(column), rows, new)
        return values if kind == storage_type(kind) else kind.wrap_array(values)
    # The categories keep their order, and new ones follow them.
    known = [chunk.dictionary for chunk in column.chunks]
    levels = pa.concat_arrays([*known, new]).drop_null().unique()
    codes = pc.index_in(_put(showing.plain(column), rows, new), levels)
    with suppress(pa.ArrowInvalid):
        codes = codes.cast(kind.index_type)
    return pa.DictionaryArray.from_arrays(codes, levels, ordered=kind.ordered)

"""Durations as a spreadsheet shows them, such as 26:30:00, and back."""

import datetime
import re
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_DECIMALS = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_CLOCK = re.compile(r"(-?)(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def duration_text(span: datetime.timedelta) -> str:
    """A duration with all its digits: 26:30:00, and not "1 day, 2:30:00"."""
    hours, rest = divmod(abs(span), datetime.timedelta(hours=1))
    minutes, seconds = divmod(rest.seconds, 60)
    sign = "-" if span.days < 0 else ""
    fraction = f".{rest.microseconds:06}".rstrip(".0")
    return f"{sign}{hours}:{minutes:02}:{seconds:02}{fraction}"


def duration_texts(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """`duration_text` for a whole column, which may count nanoseconds."""
    decimals = _DECIMALS[column.type.unit]
    counts = column.cast(pa.int64()).fill_null(0).to_numpy()
    seconds, fraction = np.divmod(np.abs(counts).astype(np.uint64), 10**decimals)

    def padded(numbers: np.ndarray, width: int) -> pa.Array:
        return pc.utf8_lpad(pa.array(numbers).cast(pa.string()), width, "0")

    parts = padded(seconds // 3600, 1), padded(seconds // 60 % 60, 2), padded(seconds % 60, 2)
    rest = pc.utf8_rtrim(pc.binary_join_element_wise(".", padded(fraction, decimals), ""), ".0")
    sign = pc.if_else(counts < 0, "-", "")
    text = pc.binary_join_element_wise(sign, pc.binary_join_element_wise(*parts, ":"), rest, "")
    return pc.if_else(column.is_valid(), text, None)


def seconds_in(text: str) -> Decimal:
    """Return the seconds in a text such as 26:30:00, or raise ValueError."""
    if not (match := _CLOCK.fullmatch(text)):
        raise ValueError("not a duration")
    seconds = 3600 * int(match[2]) + 60 * int(match[3]) + Decimal(match[4] or 0)
    return -seconds if match[1] else seconds


def count_in(text: str, unit: str) -> Decimal:
    """Return a duration such as 26:30:00 in one of Arrow's units."""
    return seconds_in(text).scaleb(_DECIMALS[unit])

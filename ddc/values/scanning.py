"""Compiled passes over UTF-8 bytes.

No CSV library tells where each field lies in the file, and export needs that to leave every
other byte alone. Strings come and go in Arrow's layout: one buffer of bytes, and offsets into it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ddc.compiled import leaf_kernel, plain_kernel

Bytes = NDArray[np.uint8]
Offsets = NDArray[np.int32]

_QUOTE, _SPACE, _TAB, _LF, _CR, _ZERO, _NINE, _POINT = b'" \t\n\r09.'
_PLUS, _MINUS, _LOWER_E, _UPPER_E = b"+-eE"


class Fields(NamedTuple):
    """Where each field of a text lies.

    Field k is the bytes starts[k]:ends[k], quotes included. Record r has the fields from firsts[r]
    up to firsts[r + 1].
    """

    starts: Offsets
    ends: Offsets
    firsts: Offsets


@leaf_kernel
def _is_padding(byte: int, separator: int) -> bool:
    if separator == _SPACE:
        return byte in (_SPACE, _TAB)
    return byte in (_SPACE, _TAB) and byte != separator


@leaf_kernel
def _ends_field(text: Bytes, at: int, separator: int) -> bool:
    if at == text.size:
        return True
    byte = text[at]
    return bool(byte == separator or byte in (_LF, _CR) or (separator == _SPACE and byte == _TAB))


@leaf_kernel
def _past_quoted(text: Bytes, opening: int, separator: int) -> int:
    """Where a quoted field ends. For a stray quote, minus the offset where the search gave up."""
    at = opening + 1
    one_line = True
    irregular = False
    while at < text.size:
        byte = text[at]
        at += 1
        if byte in (_LF, _CR):
            if irregular:
                break
            one_line = False
        elif byte == _QUOTE:
            if at < text.size and text[at] == _QUOTE:
                at += 1
                continue
            end = at
            while separator != _SPACE and end < text.size and _is_padding(text[end], separator):
                end += 1
            if _ends_field(text, end, separator):
                return end
            # A bare quote inside is forgiven within a line; across lines it would swallow rows.
            if not one_line:
                return -(at - 1)
            irregular = True
    return -at


@leaf_kernel
def past_field(text: Bytes, at: int, separator: int, no_quotes_before: int) -> tuple[int, int]:
    """Where a field ends, and up to where a search for a closing quote is known to fail."""
    while at < text.size and _is_padding(text[at], separator):
        at += 1
    if no_quotes_before <= at < text.size and text[at] == _QUOTE:
        end = _past_quoted(text, at, separator)
        at, no_quotes_before = (end, 0) if end > 0 else (at, -end)
    while not _ends_field(text, at, separator):
        at += 1
    return at, no_quotes_before


@leaf_kernel
def past_line_end(text: Bytes, at: int) -> int:
    """Return the offset after the line break that begins at `at`."""
    # Windows programs that write in text mode end lines with CR CR LF.
    if at + 2 < text.size and text[at] == _CR and text[at + 1] == _CR and text[at + 2] == _LF:
        return at + 3
    return at + (2 if at + 1 < text.size and text[at] == _CR and text[at + 1] == _LF else 1)


@plain_kernel
def _split(text: Bytes, begin: int, separator: int, into: Fields) -> tuple[int, int, int]:
    """Count the fields and records, and the widest record. Stores as many as there is room for."""
    starts, ends, firsts = into
    fields = records = widest = width = no_quotes_before = 0
    at = begin
    while at < text.size or width:
        while separator == _SPACE and at < text.size and _is_padding(text[at], separator):
            at += 1
        start = at
        at, no_quotes_before = past_field(text, at, separator, no_quotes_before)
        if width == 0 and records < firsts.size:
            firsts[records] = fields
        if fields < starts.size:
            starts[fields] = start
            ends[fields] = at
        fields += 1
        width += 1
        while separator == _SPACE and at < text.size and _is_padding(text[at], separator):
            at += 1
        if at == text.size or text[at] == _LF or text[at] == _CR:
            at = past_line_end(text, at)
            records += 1
            widest = max(widest, width)
            width = 0
        elif separator != _SPACE:
            at += 1
    return fields, records, widest


def as_array(text: bytes) -> Bytes:
    """View the text as bytes, without the end-of-file mark that DOS programs write."""
    return np.frombuffer(text, dtype=np.uint8, count=len(text) - text.endswith(b"\x1a"))


def measure(text: bytes, begin: int, separator: str) -> tuple[int, int, int]:
    """How many fields and records there are, and the fields of the widest record."""
    nothing = np.empty(0, dtype=np.int32)
    return _split(as_array(text), begin, ord(separator), Fields(nothing, nothing, nothing))


def split(text: bytes, begin: int, separator: str, check: Callable[[int, int], None]) -> Fields:
    """Find every field. `check(fields, widest)` may refuse the text before memory is taken."""
    count, records, widest = measure(text, begin, separator)
    check(count, widest)
    starts, ends = np.empty(count, np.int32), np.empty(count, np.int32)
    fields = Fields(starts, ends, np.full(records + 1, count, np.int32))
    _split(as_array(text), begin, ord(separator), fields)
    return fields


@plain_kernel
def _unquote(text: Bytes, starts: Offsets, ends: Offsets, out: Bytes, offsets: Offsets) -> None:
    size = 0
    for k in range(starts.size):
        start, end = np.int64(starts[k]), np.int64(ends[k])
        while start < end and text[start] <= _SPACE:
            start += 1
        while start < end and text[end - 1] <= _SPACE:
            end -= 1
        quoted = end - start >= 2 and text[start] == _QUOTE and text[end - 1] == _QUOTE
        if quoted:
            start, end = start + 1, end - 1
        while start < end:
            out[size] = text[start]
            size += 1
            start += 2 if quoted and text[start] == _QUOTE and text[start + 1] == _QUOTE else 1
        offsets[k + 1] = size


def unquote(text: bytes, starts: Offsets, ends: Offsets) -> pa.StringArray:
    """The fields as strings, without their quotes."""
    out = np.empty(int((ends - starts).sum()), dtype=np.uint8)
    offsets = np.zeros(starts.size + 1, dtype=np.int32)
    _unquote(np.frombuffer(text, dtype=np.uint8), starts, ends, out, offsets)
    return _strings(out, offsets)


@plain_kernel
def _mask_digits(data: Bytes, offsets: Offsets, out: Bytes) -> None:
    for k in range(offsets.size - 1):
        first = True
        for at in range(offsets[k], offsets[k + 1]):
            byte = data[at]
            if _ZERO <= byte <= _NINE:
                byte = byte if first and byte == _ZERO else _NINE
                first = False
            out[at] = byte


def shapes_of(strings: pa.StringArray) -> pa.StringArray:
    """Each string with its digits as 9, but for a first digit of 0: "-0.25" becomes "-0.99"."""
    data, offsets = _buffers(strings)
    out = np.empty(data.size, dtype=np.uint8)
    _mask_digits(data, offsets, out)
    return _strings(out, offsets)


@plain_kernel
def _strip(
    data: Bytes, offsets: Offsets, marks: Bytes, trims: Bytes, out: Bytes, out_offsets: Offsets
) -> None:
    size = 0
    for k in range(marks.size):
        if marks[k] == 0:
            out[size] = _ZERO
            size += 1
        else:
            for at in range(offsets[k] + trims[k, 0], offsets[k + 1] - trims[k, 1]):
                byte = data[at]
                out[size] = _POINT if byte == marks[k] else byte
                is_digit = _ZERO <= byte <= _NINE or byte == marks[k]
                size += is_digit or byte in (_PLUS, _MINUS, _LOWER_E, _UPPER_E)
        out_offsets[k + 1] = size


def bare_numbers(strings: pa.StringArray, marks: Bytes, trims: Bytes) -> pa.StringArray:
    """Each number without sign, unit and grouping, and with a point for its decimal mark.

    `trims` gives the bytes to drop before and after each. A mark of 0 means no number: "0".
    """
    data, offsets = _buffers(strings)
    out = np.empty(int(offsets[-1] - offsets[0]) + marks.size + 1, dtype=np.uint8)
    out_offsets = np.zeros(marks.size + 1, dtype=np.int32)
    _strip(data, offsets, marks, trims, out, out_offsets)
    return _strings(out, out_offsets)


def bytes_of(texts: pa.StringArray) -> tuple[Bytes, Offsets]:
    """The bytes of all the texts, and the start of each with the end of the last."""
    _, ends, content = texts.buffers()
    starts = np.frombuffer(ends, np.int32, len(texts) + 1, 4 * texts.offset)
    return np.frombuffer(content or b"", np.uint8), starts


def _buffers(strings: pa.StringArray) -> tuple[Bytes, Offsets]:
    # One type for the kernels, so that they are compiled once.
    both = bytes_of(strings)
    for array in both:
        array.flags.writeable = False
    return both


def _strings(data: Bytes, offsets: Offsets) -> pa.StringArray:
    return pa.StringArray.from_buffers(offsets.size - 1, pa.py_buffer(offsets), pa.py_buffer(data))

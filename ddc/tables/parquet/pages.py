"""The headers of a column's pages. Arrow unpacks what these state, but shows only the footer."""

from collections.abc import Iterator
from typing import Any, NamedTuple

# Field numbers and codes of parquet.thrift.
_KIND, _UNPACKED_SIZE, _PACKED_SIZE, _VALUES = 1, 2, 3, 1
_DATA, _DICTIONARY, _DATA_V2 = 0, 2, 3
_HEADER_AND_ENCODING = {_DATA: (5, 2), _DICTIONARY: (7, 2), _DATA_V2: (8, 4)}
_LEVEL_SIZES, _IS_PACKED = (5, 6), 7
_BY_DICTIONARY, _BY_PREFIX = (2, 8), 7
# Types of Thrift's compact protocol. Page headers use no others.
_TRUE, _FALSE, _WHOLE_NUMBERS, _BINARY, _STRUCT = 1, 2, (4, 5, 6), 8, 12
_MOST_FIELDS = 32


class Page(NamedTuple):
    """What a page says of itself."""

    start: int  # in the file, after the header
    end: int
    size: int  # unpacked
    values: int
    is_dictionary: bool
    uses_dictionary: bool
    uses_prefixes: bool  # each text repeats a part of the one before
    level_bytes: int | None  # before the packed part. None if the levels are within that
    is_packed: bool


def pages_of(content: bytes, chunk: Any) -> Iterator[Page]:
    """The pages of one column in one row group. Damage raises ValueError or LookupError."""
    at, left = chunk.data_page_offset, chunk.num_values
    if chunk.has_dictionary_page and 0 < chunk.dictionary_page_offset < at:
        at = chunk.dictionary_page_offset
    while left > 0:
        header, at = _struct(content, at)
        own, encoding_field = _HEADER_AND_ENCODING.get(header[_KIND], (0, 0))
        values, encoding = (header[own][_VALUES], header[own][encoding_field]) if own else (0, 0)
        if min(at, values, header[_UNPACKED_SIZE], header[_PACKED_SIZE]) < 0:
            raise ValueError("a size is negative")
        is_dictionary = header[_KIND] == _DICTIONARY
        uses = encoding in _BY_DICTIONARY and not is_dictionary, encoding == _BY_PREFIX
        later = header[own] if header[_KIND] == _DATA_V2 else {}
        packing = (
            sum(later[k] for k in _LEVEL_SIZES) if later else None,
            later.get(_IS_PACKED, True),
        )
        start, at = at, at + header[_PACKED_SIZE]
        yield Page(start, at, header[_UNPACKED_SIZE], values, is_dictionary, *uses, *packing)
        left -= 0 if is_dictionary else values


def _struct(content: bytes, at: int) -> tuple[dict[int, Any], int]:
    """A struct's fields by number, without its binaries, and the position after it."""
    fields: dict[int, Any] = {}
    number = 0
    for _ in range(_MOST_FIELDS):
        step, kind = divmod(content[at], 16)
        if not kind:
            return fields, at + 1
        number, at = (number + step, at + 1) if step else signed(content, at + 1)
        if kind in _WHOLE_NUMBERS:
            fields[number], at = signed(content, at)
        elif kind == _STRUCT:
            fields[number], at = _struct(content, at)
        elif kind == _BINARY:
            length, at = unsigned(content, at)
            at += length
        elif kind in (_TRUE, _FALSE):
            fields[number] = kind == _TRUE
        else:
            break
    raise ValueError("this is no page header")


def unsigned(content: bytes, at: int) -> tuple[int, int]:
    number = 0
    for k, byte in enumerate(content[at : at + 10]):
        number |= (byte & 0x7F) << 7 * k
        if byte < 0x80:
            return number, at + k + 1
    raise ValueError("a number has no end")


def signed(content: bytes, at: int) -> tuple[int, int]:
    number, at = unsigned(content, at)
    return (number >> 1) ^ -(number & 1), at

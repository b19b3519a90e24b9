"""The headers of a column's pages. Arrow unpacks what these state, but shows only the footer."""

from collections.abc import Iterator
from typing import NamedTuple

from ddc.formats.parquet import thrift

# Field numbers and codes of parquet.thrift.
_ROW_GROUPS, _CHUNKS, _ABOUT_CHUNK = 4, 1, 3
_CODEC, _CHUNK_VALUES, _FIRST_DATA, _DICTIONARY_AT = 4, 5, 9, 11
_CODECS = {1: "snappy", 2: "gzip", 4: "brotli", 5: "lz4_raw", 6: "zstd", 7: "lz4_raw"}
_KIND, _UNPACKED_SIZE, _PACKED_SIZE, _VALUES = 1, 2, 3, 1
_DATA, _DICTIONARY, _DATA_V2 = 0, 2, 3
_HEADER_AND_ENCODING = {_DATA: (5, 2), _DICTIONARY: (7, 2), _DATA_V2: (8, 4)}
_LEVEL_SIZES, _IS_PACKED = (5, 6), 7
_BY_DICTIONARY, _BY_PREFIX = (2, 8), 7


class Place(NamedTuple):
    """What the footer says of one column in one row group."""

    start: int
    values: int
    codec: str | None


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


def places_in(content: bytes) -> list[list[Place]]:
    """By row group and column. Asked for these, Arrow ends the process if one is damaged."""
    start = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    groups = thrift.struct(content, start)[0][_ROW_GROUPS]
    return [[_place(chunk[_ABOUT_CHUNK]) for chunk in group[_CHUNKS]] for group in groups]


def _place(about: dict[int, int]) -> Place:
    data, dictionary = about[_FIRST_DATA], about.get(_DICTIONARY_AT, 0)
    start = dictionary if 0 < dictionary < data else data
    return Place(start, about[_CHUNK_VALUES], _CODECS.get(about[_CODEC]))


def pages_of(content: bytes, place: Place) -> Iterator[Page]:
    """Damage raises ValueError, LookupError or TypeError."""
    at, left = place.start, place.values
    while left > 0:
        header, at = thrift.struct(content, at)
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

"""How much text the pages of a column of lists repeat.

Arrow reads no less than a row at a time, and one row's list can hold any amount.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from ddc.formats.parquet.pages import Page
from ddc.formats.parquet.thrift import signed, unsigned

_LENGTH_BYTES, _WIDEST = 4, 32


def repeated_bytes(content: bytes, pages: Sequence[Page], codec: str | None) -> Iterator[int]:
    """The bytes that the pages repeat, in parts. A dictionary's texts all count as its longest."""
    longest = 0
    for page in pages:
        if page.is_dictionary:
            longest = max(_lengths(_unpacked(content, page, codec), page.values), default=0)
        elif page.uses_dictionary:
            yield longest * page.values
        elif page.uses_prefixes:
            yield from _prefix_sums(_unpacked(content, page, codec), page.values)


def _unpacked(content: bytes, page: Page, codec: str | None) -> bytes:
    """A page's values, without the levels that place them in their lists."""
    levels = page.level_bytes or 0
    body = content[page.start + levels : page.end]
    if codec and page.is_packed and body:
        body = pa.decompress(body, page.size - levels, codec, asbytes=True)
    if page.level_bytes is None and not page.is_dictionary:
        for _ in ("repetition", "definition"):
            body = body[_LENGTH_BYTES + int.from_bytes(body[:_LENGTH_BYTES], "little") :]
    return body


def _lengths(body: bytes, count: int) -> Iterator[int]:
    at = 0
    for _ in range(min(count, len(body) // _LENGTH_BYTES)):
        length = int.from_bytes(body[at : at + _LENGTH_BYTES], "little")
        at += _LENGTH_BYTES + length
        yield length


def _prefix_sums(body: bytes, most_values: int) -> Iterator[int]:
    """Add up the lengths of the prefixes, which open the page as DELTA_BINARY_PACKED."""
    if not body:
        return
    block_size, at = unsigned(body, 0)
    parts, at = unsigned(body, at)
    count, at = unsigned(body, at)
    last, at = signed(body, at)
    left, part_size = min(count, most_values) - 1, block_size // parts
    yield abs(last)
    while left > 0:
        least, at = signed(body, at)
        widths, at = body[at : at + parts], at + parts
        if not part_size or widths[0] > _WIDEST:
            raise ValueError("a block of lengths is damaged")
        for width in widths[: -(-left // part_size)]:
            size = min(part_size, left)
            packed = np.frombuffer(body, np.uint8, -(-size * width // 8), at)
            bits = np.unpackbits(packed, count=size * width, bitorder="little").reshape(size, width)
            lengths = (last + np.cumsum(bits @ (1 << np.arange(width)) + least)).astype(np.uint32)
            last, left, at = int(lengths[-1]), left - size, at + part_size * width // 8
            yield int(lengths.sum(dtype=np.int64))

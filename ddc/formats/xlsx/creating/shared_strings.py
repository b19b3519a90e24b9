"""The part of a new workbook that holds the text of its cells."""

import zlib
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers
from ddc.formats.xlsx.creating.block import joined
from ddc.formats.xlsx.package import XML_DECLARATION, Streamed
from ddc.formats.xlsx.sheet_xml import coded

_MAY_NEED_CODE = r"[\x00-\x08\x0b-\x1f\x{fffe}\x{ffff}]|_x[0-9A-Fa-f]{4}_"


class SharedStrings:
    """Numbers the texts. Equal ones share a number only within a block, to spare the memory."""

    def __init__(self) -> None:
        self._count = self._size = 0
        # A zip takes one part at a time, so these wait, packed, until the sheets are written.
        self._waiting: list[bytes] = []

    def add(self, texts: pa.StringArray) -> Integers:
        """Return the number of each text."""
        if not len(texts):
            return np.arange(0)
        encoded, first = texts.dictionary_encode(), self._count
        opening, closing = '<si><t xml:space="preserve">', "</t></si>"
        xml = joined(pc.binary_join_element_wise(opening, escaped(encoded.dictionary), closing, ""))
        self._waiting.append(zlib.compress(xml, 1))
        self._count += len(encoded.dictionary)
        self._size += len(xml)
        return first + np.asarray(encoded.indices, dtype=np.int64)

    def part(self, namespace: str) -> Streamed:
        def pieces() -> Iterator[bytes]:
            yield f'{XML_DECLARATION}<sst xmlns="{namespace}">'.encode()
            while self._waiting:
                yield zlib.decompress(self._waiting.pop(0))
            yield b"</sst>"

        return Streamed(pieces(), lambda: self._size)


def escaped(texts: pa.StringArray) -> pa.StringArray:
    """Each text as the content of an XML element."""
    is_odd = pc.match_substring_regex(texts, _MAY_NEED_CODE)
    if odd := texts.filter(is_odd).to_pylist():
        texts = pc.replace_with_mask(texts, is_odd, pa.array(map(coded, odd), pa.string()))
    for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        texts = pc.replace_substring(texts, sign, entity)
    return texts

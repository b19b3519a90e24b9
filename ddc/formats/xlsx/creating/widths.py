"""The widths of a new sheet's columns, in pixels of Calibri 11."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ddc.arrays import Integers
from ddc.formats.xlsx.creating.block import Block, CellType, concatenated, digits_of

DIGIT_PIXELS = 7
_PADDING = 5
_FITTED_PADDING = 7
_WIDEST_FITTED = 400
_WIDTH_OF_TRUE = 31
_WIDTH_OF_FALSE = 36
_CHARACTERS = {
    3: " '",
    4: ",.:;I`ijl",
    5: "!()-J[]frt{}",
    6: '"/L\\csz',
    7: "#$*+0123456789<=>?EFSTYZ^_agkvxy|~",
    9: "ADGHUV",
    10: "&NOQ",
    11: "%w",
    12: "Mm",
    13: "@W",
}
# By the byte of UTF-8. Any other character has 8, for its first byte.
_PIXELS = np.full(256, 8, dtype=np.uint8)
_PIXELS[0x80:0xC0] = 0
for _pixels, _characters in _CHARACTERS.items():
    _PIXELS[list(_characters.encode())] = _pixels


def width_of(digits: int) -> int:
    """Return the width in pixels of a column that shows this many digits."""
    return DIGIT_PIXELS * digits + _PADDING


def fitted_widths(blocks: Iterable[Block], width: int) -> dict[int, int]:
    """Return the width in pixels that fits the longest line of each column that is not empty."""
    widest = np.zeros(width, dtype=np.int64)
    for block in blocks:
        types, numbers, texts, _ = block.values.stored(from_1904=False)
        pixels = np.where(
            types == CellType.BOOLEAN, np.where(numbers == 1, _WIDTH_OF_TRUE, _WIDTH_OF_FALSE), 0
        )
        is_number = types == CellType.NUMBER
        is_text = types == CellType.TEXT
        digits = digits_of(numbers[is_number])
        is_whole = np.asarray(pc.ascii_is_decimal(pc.ascii_ltrim(digits, "-")))
        # A whole number gets room for a decimal.
        pixels[is_number] = DIGIT_PIXELS * (pc.binary_length(digits).to_numpy() + 2 * is_whole)
        pixels[is_text] = _longest_lines(texts.filter(is_text))
        widest = np.maximum(widest, pixels.reshape(-1, width).max(axis=0))
    fitted = np.minimum(widest + _FITTED_PADDING, _WIDEST_FITTED).tolist()
    return {j: fitted[j] for j in np.flatnonzero(widest).tolist()}


def _longest_lines(texts: pa.StringArray) -> Integers:
    encoded = texts.dictionary_encode()
    split = pc.split_pattern(encoded.dictionary, "\n")
    lines = split.flatten()
    sums = np.append(
        0, _PIXELS[np.frombuffer(concatenated(lines), np.uint8)].cumsum(dtype=np.int64)
    )
    pixels = np.diff(sums[pc.binary_length(lines).to_numpy().cumsum()], prepend=0)
    longest = np.maximum.reduceat(pixels, split.offsets.to_numpy()[:-1])
    return np.asarray(longest[encoded.indices.to_numpy()])

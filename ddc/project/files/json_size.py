"""An estimate of the memory that parsing JSON takes, to refuse a document that needs too much."""

import math
from collections.abc import Iterable

import numpy as np

from ddc.formats import limits

CHUNK_BYTES = 2**20
# About the bytes that Python spends on an item, a list, a dict, and half a string. These
# characters also count inside a string, which can only make the estimate too high.
_BYTES_PER_CHARACTER = {ord(","): 32, ord("["): 88, ord("{"): 184, ord('"'): 16}
# From these leading bytes of UTF-8 on, Python keeps each character of a string in 2 or 4 bytes.
_NEEDS_TWO_BYTES = 0xC4
_NEEDS_FOUR_BYTES = 0xF0


def memory_needed(chunks: Iterable[bytes | memoryview], most: float = math.inf) -> int:
    """Estimate the bytes that parsing takes. Counting stops once they pass `most`."""
    object_bytes = length = highest_byte = total = 0
    for chunk in chunks:
        codes = np.frombuffer(chunk, np.uint8)
        for character, size in _BYTES_PER_CHARACTER.items():
            object_bytes += size * int(np.count_nonzero(codes == character))
        length += codes.size
        highest_byte = max(highest_byte, int(codes.max(initial=0)))
        # The whole document is decoded first, and its strings are then copied out of that.
        total = object_bytes + (_character_width(highest_byte) + 1) * length
        if total > most:
            break
    return total


def _character_width(highest_byte: int) -> int:
    if highest_byte >= _NEEDS_FOUR_BYTES:
        return 4
    return 2 if highest_byte >= _NEEDS_TWO_BYTES else 1


def check_size(content: bytes, subject: str, advice: str) -> None:
    """Raise InputError for JSON that is too long, or that would take too much memory.

    The message starts with `subject`, such as "The model", and ends with `advice`.
    """
    limits.check_bytes(len(content), subject, advice)
    most = limits.most_parsed_bytes(len(content))
    view = memoryview(content)
    chunks = (view[start : start + CHUNK_BYTES] for start in range(0, len(view), CHUNK_BYTES))
    limits.check_parsed_bytes(memory_needed(chunks, most), most, subject, advice)

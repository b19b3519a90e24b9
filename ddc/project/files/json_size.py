"""The memory that parsing some JSON would take, and the limit on that."""

import math
from collections.abc import Iterable

import numpy as np

from ddc.formats import limits

PIECE_BYTES = 2**20
# About what Python spends on an item, a list, a dict, and half a text. A mark within a text counts
# too, which errs on the safe side.
_COSTS = {ord(","): 32, ord("["): 88, ord("{"): 184, ord('"'): 16}
# The first bytes of UTF-8 from which Python keeps a text in two and in four bytes a letter.
_WIDE, _WIDEST = 0xC4, 0xF0


def memory_needed(pieces: Iterable[bytes | memoryview], most: float = math.inf) -> int:
    """Estimate the bytes that parsing takes. Counting stops once they pass `most`."""
    objects = letters = highest = total = 0
    for piece in pieces:
        marks = np.frombuffer(piece, np.uint8)
        objects += sum(cost * int(np.count_nonzero(marks == mark)) for mark, cost in _COSTS.items())
        letters, highest = letters + marks.size, max(highest, int(marks.max(initial=0)))
        width = 4 if highest >= _WIDEST else 2 if highest >= _WIDE else 1
        # The whole is decoded first, and its texts are then copied out of that.
        if (total := objects + (width + 1) * letters) > most:
            break
    return total


def check_size(content: bytes, dataset: str, advice: str) -> None:
    """Refuse JSON that is too long, or that would take too much memory."""
    limits.check_bytes(len(content), dataset, advice)
    whole, most = memoryview(content), limits.most_parsed_bytes(len(content))
    pieces = (whole[at : at + PIECE_BYTES] for at in range(0, len(whole), PIECE_BYTES))
    limits.check_parsed_bytes(memory_needed(pieces, most), most, dataset, advice)

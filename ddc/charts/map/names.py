"""What a block of rows or of columns is called."""

import re
from collections.abc import Callable

import numpy as np

from ddc.arrays import Integers
from ddc.charts.style import literal
from ddc.wording import shortened

_NUMBERED = re.compile(r"(row|column) (\d+|[A-Z]{1,3})")


def block_names(
    name_of: Callable[[int], str], chosen: Integers, places: Integers, size: int, longest: int
) -> list[str]:
    """Name each block: as a range if it is one, or else by its first and how many follow.

    `places` tells where each of the chosen stands before any sorting or filtering.
    """
    breaks = np.r_[0, np.cumsum(np.diff(places) != 1)]
    names = []
    for start in range(0, len(chosen), size):
        end = min(start + size, len(chosen)) - 1
        first, name = name_of(chosen[start]), ""
        if end > start and breaks[start] == breaks[end]:
            name = _range(first, name_of(chosen[end]), longest)
        more = f" +{end - start:,}" * (end > start)
        names.append(literal(name or shortened(first, longest - len(more)) + more, longest))
    return names


def _range(first: str, last: str, longest: int) -> str:
    """Both ends in as many whole words as fit, or "" if those would not tell them apart."""
    start, end = _NUMBERED.fullmatch(first), _NUMBERED.fullmatch(last)
    if start and end and start[1] == end[1] and start[2] != end[2]:
        forms = [f"{start[1]}s {start[2]}–{end[2]}", f"{start[2]}–{end[2]}"]
    else:
        a, b = first.split()[:longest], last.split()[:longest]
        pairs = enumerate(zip(a, b, strict=False))
        shared = next((k for k, (x, y) in pairs if x != y), min(len(a), len(b)) - 1)
        ends = [
            (a[:words], b[:words], skipped)
            for skipped in (0, shared)
            for words in range(max(len(a), len(b)), shared, -1)
        ]
        forms = [f"{' '.join(x)} – {' '.join(y[k:])}" for x, y, k in ends if x and y and x != y]
    forms += [form.replace(" – ", "–") for form in forms]
    return next((form for form in forms if len(form) <= longest), "")

"""Space-aligned text whose lines do not split evenly: blank cells, or spaces inside labels."""

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.tables import limits
from ddc.tables.cells.scanning import Fields

_CONTINUATION_MASK, _CONTINUATION = 0xC0, 0x80
_DIGITS = np.frombuffer(b"0123456789", dtype=np.uint8)
_WIDEST_LINE = 100_000


def split_at_gutters(text: bytes, words: Fields) -> Fields | None:
    """Join the words into the columns that they line up in. None if they need not, or do not."""
    data = np.frombuffer(text, dtype=np.uint8)
    counts = np.diff(words.firsts)
    lines = np.repeat(np.arange(len(counts)), counts)
    last_bytes = data[np.maximum(words.ends - 1, 0)]
    figures = np.bincount(lines, np.isin(last_bytes, _DIGITS), minlength=len(counts))
    body = figures >= max(np.median(figures[figures > 0]) / 2, 1) if figures.any() else figures > 0
    if not body.any():
        return None
    header = np.argmax(body) - 1
    even = np.ptp(counts[body]) == 0 and (header < 0 or counts[header] == counts[body][0])
    # With labels, the counts can also agree by chance: "Plot 7" under "net mass".
    first = slice(words.firsts[np.argmax(body)], words.firsts[np.argmax(body) + 1])
    if even and np.isin(last_bytes[first], _DIGITS).all():
        return None

    line_starts = _line_starts(data, words)
    origins = _characters(data, line_starts)[lines]
    left, right = (_characters(data, edge) - origins for edge in (words.starts, words.ends))
    if right.max() > _WIDEST_LINE:
        return None
    size = int(right.max()) + 2
    in_body = body[lines]
    opening, closing = (np.bincount(edge[in_body], minlength=size) for edge in (left, right))
    cover = np.cumsum(opening - closing)
    edges = np.flatnonzero(np.diff(cover > 0, prepend=False))
    band_starts, band_ends = edges[0::2], edges[1::2]
    band = np.searchsorted((band_ends[:-1] + band_starts[1:]) / 2, (left + right) / 2)
    adrift = ~in_body & ((right <= band_starts[band]) | (left >= band_ends[band]))
    band = _keep_phrases_whole(band, lines, left, right, adrift)
    width = len(band_starts)
    cell = lines * width + band
    # Two figures in one column mean that the text is not aligned at all.
    figure_cells = cell[in_body & np.isin(last_bytes, _DIGITS) & (band > 0)]
    if width < 2 or np.count_nonzero(np.diff(figure_cells) == 0) > 0.05 * body.sum():
        return None
    limits.check_shape(len(counts), width)
    return _fields(words, cell, line_starts, band_starts)


def _line_starts(data: np.ndarray, words: Fields) -> np.ndarray:
    breaks = np.concatenate([[0], np.flatnonzero((data == ord("\n")) | (data == ord("\r"))) + 1])
    return breaks[np.searchsorted(breaks, words.starts[words.firsts[:-1]], side="right") - 1]


def _characters(data: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Turn byte offsets into counts of characters, since those are what lines up."""
    trailing = np.flatnonzero((data & _CONTINUATION_MASK) == _CONTINUATION)
    return np.asarray(offsets - np.searchsorted(trailing, offsets))


def _keep_phrases_whole(
    band: Integers, lines: Integers, left: Integers, right: Integers, adrift: Mask
) -> Integers:
    """A word of a heading that stands over a gutter belongs with the word one space away."""
    joined = (lines[1:] == lines[:-1]) & (left[1:] - right[:-1] == 1)
    for word in np.flatnonzero(adrift[1:] & joined) + 1:
        band[word] = band[word - 1]
    for word in np.flatnonzero(adrift[:-1] & joined & ~np.append(False, joined[:-1]))[::-1]:
        band[word] = band[word + 1]
    return band


def _fields(
    words: Fields, cell: np.ndarray, line_starts: np.ndarray, band_starts: np.ndarray
) -> Fields:
    width, height = len(band_starts), len(line_starts)
    starts = np.full(height * width, np.iinfo(np.int32).max, dtype=np.int32)
    ends = np.zeros(height * width, dtype=np.int32)
    np.minimum.at(starts, cell, words.starts)
    np.maximum.at(ends, cell, words.ends)
    # A blank cell lies under its column, but never past a neighbour or the end of its line.
    blank = starts > ends
    line_ends = words.ends[words.firsts[1:] - 1]
    under = np.minimum(line_starts[:, None] + band_starts, line_ends[:, None]).ravel()
    under = np.maximum(under, np.maximum.accumulate(ends))
    under = np.minimum(under, np.minimum.accumulate(starts[::-1])[::-1])
    starts[blank] = ends[blank] = under[blank]
    return Fields(starts, ends, np.arange(0, height * width + 1, width, dtype=np.int32))

"""Space-aligned text whose lines do not split evenly: blank cells, or spaces inside labels."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.formats import limits
from ddc.formats.dialect import Dialect
from ddc.values.notation import COMMENT_MARK
from ddc.values.scanning import Fields
from ddc.values.words import any_of

_CONTINUATION_MASK, _CONTINUATION = 0xC0, 0x80
_DIGITS = np.frombuffer(b"0123456789", dtype=np.uint8)
_COMMENTS = np.frombuffer(b"#%", dtype=np.uint8)
_WIDEST_LINE = 100_000
_COMMENT = re.compile(COMMENT_MARK.encode())
# Fortran fills a field with stars, or up to its edge, and then it touches the one before.
_RUN_TOGETHER = re.compile(rb"\*\*"), re.compile(rb"-(?<=\d-)\d*\.\d")
_FEWEST_PLAIN_LINES = 3
_MOST_LINES_ABOVE = 3000
_MOST_NAMING_LINES = 2
_LISTS_NAMES = re.compile(f"(?i){any_of('layout.name_lists')}:".encode())


class Bands(NamedTuple):
    """The characters of a line at which each column starts and ends."""

    starts: Integers
    ends: Integers

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The start and end of each column."""
        return tuple(zip(self.starts.tolist(), self.ends.tolist(), strict=True))


class Aligned(NamedTuple):
    """The fields of a text, and the columns that they line up in."""

    fields: Fields
    bands: Bands | None = None  # None where each word is a cell


class _Words(NamedTuple):
    """Each word's bytes in the text, its line, and its characters in that line."""

    starts: Integers
    ends: Integers
    lines: Integers
    left: Integers
    right: Integers


def in_columns(text: bytes, words: Fields, dialect: Dialect) -> Aligned:
    """Join the words into the dialect's bands, or into those that they are found to line up in."""
    data = np.frombuffer(text, dtype=np.uint8)
    body = _lines_of_figures(data, words)
    if not body.any():
        return Aligned(words)
    line_starts = _line_starts(data, words)
    touching = np.zeros(len(words.starts), dtype=bool)
    if dialect.adjusts_words:
        words, body = _without_comment_marks(text, words, body)
        words = _cut_at_signs(text, words, body)
        touching = _touching(text, words)
    if dialect.bands == ():
        return Aligned(words)
    is_guessed = dialect.bands is None
    is_even = _splits_evenly(words, body) and not touching.any()
    # With labels, the counts can also agree by chance: "Plot 7" under "net mass".
    top = words.firsts[body.argmax() :][:2]
    if is_guessed and is_even and _end_in_digits(data, words.ends[slice(*top)]).all():
        return Aligned(words)
    placed = _placed(data, words, line_starts)
    if placed.right.max() > _WIDEST_LINE:
        return Aligned(words)
    plain = body & (np.bincount(placed.lines, touching, len(body)) == 0)
    plain = plain if plain.sum() >= _FEWEST_PLAIN_LINES else body
    if dialect.adjusts_words:
        plain = plain & ~_prose_around(data, placed, plain)
    bands = Bands._make(np.array(dialect.bands).T) if dialect.bands else _bands(placed, plain)
    band_starts, band_ends = bands
    has_figures = np.bincount(placed.lines, _end_in_digits(data, placed.ends)) > 0
    placed = _cut_apart(placed, np.flatnonzero(touching & has_figures[placed.lines]), band_ends)
    _, ends, lines, left, right = placed
    band = np.searchsorted((band_ends[:-1] + band_starts[1:]) / 2, (left + right) / 2)
    over_gutter = ~body[lines] & ((right <= band_starts[band]) | (left >= band_ends[band]))
    band = _keep_phrases_whole(band, lines, left, right, over_gutter)
    if dialect.adjusts_words:
        _place_names(band, placed, int(plain.argmax()), band_ends)
    width = len(band_starts)
    cell = lines * width + band
    # Two figures in one column mean that the text is not aligned at all.
    counts_labels = is_even and dialect.adjusts_words
    figure_cells = cell[plain[lines] & _end_in_digits(data, ends) & ((band > 0) | counts_labels)]
    clashes = np.count_nonzero(np.diff(figure_cells) == 0)
    if is_guessed and (width < 2 or clashes > 0.05 * plain.sum()):
        return Aligned(words)
    limits.check_shape(len(body), width)
    line_ends = words.ends[words.firsts[1:] - 1]
    return Aligned(_fields(placed, cell, line_starts, line_ends, band_starts), bands)


def _end_in_digits(data: np.ndarray, ends: np.ndarray) -> Mask:
    return np.isin(data[np.maximum(ends - 1, 0)], _DIGITS)


def _lines_of_figures(data: np.ndarray, words: Fields) -> Mask:
    if not words.starts.size:
        return np.zeros(0, dtype=bool)
    figures = np.add.reduceat(_end_in_digits(data, words.ends), words.firsts[:-1], dtype=np.int64)
    usual = np.median(figures[figures > 0]) if figures.any() else 0
    return np.asarray(figures >= max(usual / 2, 1))


def _without_comment_marks(text: bytes, words: Fields, body: Mask) -> tuple[Fields, Mask]:
    """Drop the # before each line above the data, which would shift a header's names."""
    firsts = words.firsts
    marked = []
    rest = body.copy()
    is_figure = _end_in_digits(np.frombuffer(text, np.uint8), words.ends)
    for line, (first, stop) in enumerate(pairwise(firsts[:_MOST_LINES_ABOVE].tolist())):
        mark = _COMMENT.match(text, words.starts[first], words.ends[first])
        is_data = body[line] and is_figure[first:stop].mean() >= 0.5
        if is_data and not mark:
            break
        rest[line] &= not mark
        # A row of data keeps its mark, or it would be data again.
        if mark and mark.end() == words.ends[first] and stop > first + 1:
            if not is_data or chr(text[words.starts[first + 1]]).isalpha():
                marked.append(first)
            second = text[words.starts[first + 1] : words.ends[first + 1]]
            if stop > first + 2 and _LISTS_NAMES.fullmatch(second):
                marked.append(first + 1)
    rest &= ~np.isin(
        np.frombuffer(text, np.uint8).take(words.starts[firsts[:-1]], mode="clip"), _COMMENTS
    )
    if not (marked and rest.any()):
        return words, rest if rest.any() else body
    starts = np.delete(words.starts, marked)
    ends = np.delete(words.ends, marked)
    return Fields(starts, ends, (firsts - np.searchsorted(marked, firsts)).astype(np.int32)), rest


def _cut_at_signs(text: bytes, words: Fields, body: Mask) -> Fields:
    """Cut before each minus that follows a digit, if all lines then have equally many words."""
    cuts = np.array([match.start() for match in _RUN_TOGETHER[1].finditer(text)], dtype=np.int32)
    counts = np.diff(words.firsts)
    above = max(int(body.argmax()) - 1, 0)
    # A range such as 1.5-2.5 is one cell, under one name.
    if not cuts.size or (counts[body] == counts[above]).all():
        return words
    firsts = words.firsts + np.append(cuts.searchsorted(words.starts[words.firsts[:-1]]), cuts.size)
    now = np.diff(firsts)[body]
    if np.ptp(now) or (np.ptp(counts[body]) == 0 and now[0] != counts[above]):
        return words
    starts, ends = (np.sort(np.append(edges, cuts)) for edges in (words.starts, words.ends))
    return Fields(starts, ends, firsts.astype(np.int32))


def _touching(text: bytes, words: Fields) -> Mask:
    """The words that may be several values."""
    touching = np.zeros(len(words.starts), dtype=bool)
    found = [match.start() for pattern in _RUN_TOGETHER for match in pattern.finditer(text)]
    touching[words.starts.searchsorted(found, "right") - 1] = True
    return touching


def _splits_evenly(words: Fields, body: Mask) -> bool:
    counts = np.diff(words.firsts)
    top = int(np.argmax(body))
    return bool(np.ptp(counts[body]) == 0 and (top == 0 or counts[top - 1] == counts[top]))


def _placed(data: np.ndarray, words: Fields, line_starts: np.ndarray) -> _Words:
    lines = np.repeat(np.arange(len(line_starts)), np.diff(words.firsts))
    origins = _characters(data, line_starts)[lines]
    left, right = (_characters(data, edge) - origins for edge in (words.starts, words.ends))
    return _Words(
        starts=words.starts.astype(np.int64),
        ends=words.ends.astype(np.int64),
        lines=lines,
        left=left,
        right=right,
    )


def _bands(words: _Words, lines: Mask) -> Bands:
    """Where each stretch of characters starts and ends in which these lines have words."""
    size = int(words.right.max()) + 2
    chosen = lines[words.lines]
    opening, closing = (np.bincount(e[chosen], minlength=size) for e in (words.left, words.right))
    edges = np.flatnonzero(np.diff(np.cumsum(opening - closing) > 0, prepend=False))
    return Bands(edges[0::2], edges[1::2])


def _prose_around(data: np.ndarray, words: _Words, body: Mask) -> Mask:
    """The titles and notes that hold figures too, but run across the gutters of the table."""
    counts = np.bincount(words.lines)
    figures = np.bincount(words.lines, _end_in_digits(data, words.ends)).astype(np.int64)
    kinds = counts * (figures.max() + 1) + figures
    known, times = np.unique(kinds[body], return_counts=True)
    usual = body & (kinds == known[times.argmax()])
    starts, ends = _bands(words, usual)
    # Only a label may reach into the gutter after it.
    touched = starts.searchsorted(words.right, "left") - ends.searchsorted(words.left, "right")
    inside = (words.left > starts[min(1, len(starts) - 1)]) & (words.right < ends[-1])
    crosses_gutter = np.bincount(words.lines, (touched > 1) | ((touched == 0) & inside)) > 0
    first, last = np.flatnonzero(usual)[[0, -1]]
    crosses_gutter[first : last + 1] = False
    return np.asarray(
        crosses_gutter & (2 * (counts - figures) > counts + counts[first] - figures[first])
    )


def _cut_apart(words: _Words, candidates: Integers, band_ends: Integers) -> _Words:
    """Cut each of these words that reaches the ends of several columns."""
    pieces = np.ones(len(words.starts), dtype=np.int64)
    first = band_ends.searchsorted(words.left, "right")
    reached = band_ends.searchsorted(words.right, "right") - first
    is_ascii = words.ends - words.starts == words.right - words.left
    pieces[candidates] = np.maximum(reached * is_ascii, 1)[candidates]
    if (pieces == 1).all():
        return words
    whole = np.repeat(np.arange(len(pieces)), pieces)
    starts, ends, lines, left, right = (array[whole] for array in words)
    later = np.flatnonzero(np.diff(whole) == 0) + 1
    cuts = band_ends[first[whole[later]] + later - whole.searchsorted(whole[later]) - 1]
    starts[later] = ends[later - 1] = starts[later] + cuts - left[later]
    left[later] = right[later - 1] = cuts
    return _Words(starts=starts, ends=ends, lines=lines, left=left, right=right)


def _line_starts(data: np.ndarray, words: Fields) -> np.ndarray:
    breaks = np.concatenate([[0], np.flatnonzero((data == ord("\n")) | (data == ord("\r"))) + 1])
    return breaks[np.searchsorted(breaks, words.starts[words.firsts[:-1]], side="right") - 1]


def _characters(data: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Turn byte offsets into counts of characters, since those are what lines up."""
    trailing = np.flatnonzero((data & _CONTINUATION_MASK) == _CONTINUATION)
    return np.asarray(offsets - np.searchsorted(trailing, offsets))


def _keep_phrases_whole(
    band: Integers, lines: Integers, left: Integers, right: Integers, over_gutter: Mask
) -> Integers:
    """Give a heading's word that stands over a gutter the band of the word one space away."""
    joined = (lines[1:] == lines[:-1]) & (left[1:] - right[:-1] == 1)
    for word in np.flatnonzero(over_gutter[1:] & joined) + 1:
        band[word] = band[word - 1]
    for word in np.flatnonzero(over_gutter[:-1] & joined & ~np.append(False, joined[:-1]))[::-1]:
        band[word] = band[word + 1]
    return band


def _place_names(band: Integers, words: _Words, top: int, band_ends: Integers) -> None:
    """Mend the columns of the last lines above the data, where their words leave no doubt."""
    for line in range(max(top - _MOST_NAMING_LINES, 0), top):
        on_line = slice(*words.lines.searchsorted([line, line + 1]))
        left, right = words.left[on_line], words.right[on_line]
        gaps = left[1:] - right[:-1]
        flush = np.isin(band_ends, right)
        if flush[1:].all() and right[-1] == band_ends[-1]:  # each name ends where its column does
            first = band_ends[0] if flush[0] else right[np.append(gaps > 1, True).argmax()]
            band[on_line] = np.where(
                right <= first, 0, np.maximum(band_ends.searchsorted(right), 1)
            )
        elif len(left) == len(band_ends) and (gaps[:-1] == 1).all():  # a word for each column
            band[on_line] = np.arange(len(left))


def _fields(
    words: _Words,
    cell: np.ndarray,
    line_starts: np.ndarray,
    line_ends: np.ndarray,
    band_starts: np.ndarray,
) -> Fields:
    width, height = len(band_starts), len(line_starts)
    starts = np.full(height * width, np.iinfo(np.int32).max, dtype=np.int32)
    ends = np.zeros(height * width, dtype=np.int32)
    np.minimum.at(starts, cell, words.starts.astype(np.int32))
    np.maximum.at(ends, cell, words.ends.astype(np.int32))
    # A blank cell lies under its column, but never past a neighbour or the end of its line.
    blank = starts > ends
    under = np.minimum(line_starts[:, None] + band_starts, line_ends[:, None]).ravel()
    under = np.maximum(under, np.maximum.accumulate(ends))
    under = np.minimum(under, np.minimum.accumulate(starts[::-1])[::-1])
    starts[blank] = ends[blank] = under[blank]
    return Fields(starts, ends, np.arange(0, height * width + 1, width, dtype=np.int32))

"""Quotes that do not follow the rules of CSV: escaped by a backslash, or standing alone.

The scanner knows only those rules, so it gets a copy of the text in which the odd quotes are
replaced. Every byte keeps its offset.
"""

import re
from collections.abc import Callable, Sequence

import numpy as np

from ddc.values.scanning import Fields

_ESCAPE = re.compile(rb'\\[\\"]')
_NUMBER = re.compile(rb"\s*-?[\d.,]*\d\s*")
_NO_QUOTE = ord("_")
_MOST_LINES = 0.8

Split = Callable[[bytes], Fields]


def with_doubled_quotes(text: bytes) -> bytes:
    """The text with each \\" as ""."""
    return _ESCAPE.sub(lambda match: b'""' if match[0] == b'\\"' else match[0], text)


def with_quotes_masked(text: bytes, offsets: Sequence[int]) -> bytes:
    """The text with another character in place of the quotes at these offsets."""
    if not offsets:
        return text
    masked = np.frombuffer(text, np.uint8).copy()
    masked[list(offsets)] = _NO_QUOTE
    return masked.tobytes()


def has_backslash_escapes(text: bytes, separator: str, split: Split) -> bool:
    """Guess whether the text writes a quote within a quoted cell as \\"."""
    # One byte is found some twenty times as fast as two, and few files have a backslash.
    if b"\\" not in text or b'\\"' not in text:
        return False
    mark = re.escape(separator.encode())
    if not re.search(rb'(?:^|%b) *"[^"\n]*\\"' % mark, text, re.M):
        return False
    doubled = with_doubled_quotes(text)
    # A path may end in a backslash, and an ordinary file doubles the quote after one.
    is_inside = re.search(rb'\\"[^"\r\n%b]|\\""(?:[\r\n%b]|$)' % (mark, mark), text)
    gain = _even_lines(split(doubled)) - _even_lines(split(text))
    return gain > 0 or (gain == 0 and bool(is_inside))


def _even_lines(fields: Fields) -> int:
    return int(np.bincount(np.diff(fields.firsts)).max(initial=0))


def lone_quotes(text: bytes, separator: str, fields: Fields) -> tuple[int, ...]:
    """The offsets of inch or ditto marks that would take the rows between them for one cell."""
    if b'"' not in text or separator == " ":
        return ()
    data = np.frombuffer(text, np.uint8)
    breaks = np.flatnonzero(data == ord("\n" if b"\n" in text else "\r"))
    quoted = np.flatnonzero(data.take(fields.starts, mode="clip") == ord('"'))
    first, last = (breaks.searchsorted(edge[quoted]) for edge in (fields.starts, fields.ends))
    width = int(np.bincount(np.diff(fields.firsts)).argmax())
    mark = separator.encode()
    edges = np.concatenate([[-1], breaks, [len(text)]])
    offsets = []
    for k in np.flatnonzero(last > first).tolist():
        start, end = int(fields.starts[quoted[k]]), int(fields.ends[quoted[k]])
        rows = text[edges[first[k]] + 1 : edges[last[k] + 1]].splitlines()
        whole = sum(row.count(mark) == width - 1 for row in rows)
        inner = (cell for row in text[start + 1 : end].splitlines() for cell in row.split(mark))
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in inner)
        if width > 1 and whole >= _MOST_LINES * len(rows) and numbers >= len(rows) - 1:
            offsets += [start, text.rindex(b'"', start, end)]
    return tuple(offsets)

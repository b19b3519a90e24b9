"""Quotes that do not follow the rules of CSV: escaped by a backslash, or standing alone.

The scanner knows only those rules, so it gets a copy of the text in which the odd quotes are
replaced. Every byte keeps its offset.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ddc.values.scanning import Fields

_ESCAPE = re.compile(rb'\\[\\"]')
_NUMBER = re.compile(rb"\s*-?[\d.,]*\d\s*")
_NO_QUOTE = ord("_")
_MOST_LINES = 0.8

Split = Callable[[bytes], Fields]


class LoneQuotes(NamedTuple):
    """A text with its lone quotes hidden, and the lines that they are in, from 1."""

    masked: bytes
    lines: list[int]


def with_doubled_quotes(text: bytes, separator: str, split: Split) -> bytes | None:
    """The text with each \\" as "", or None unless that is how it escapes its quotes."""
    if b'\\"' not in text:
        return None
    mark = re.escape(separator.encode())
    if not re.search(rb'(?:^|%b) *"[^"\n]*\\"' % mark, text, re.M):
        return None
    doubled = _ESCAPE.sub(lambda match: b'""' if match[0] == b'\\"' else match[0], text)
    # A path may end in a backslash, and an ordinary file doubles the quote after one.
    is_inside = re.search(rb'\\"[^"\r\n%b]|\\""(?:[\r\n%b]|$)' % (mark, mark), text)
    gain = _even_lines(split(doubled)) - _even_lines(split(text))
    return doubled if gain > 0 or (gain == 0 and is_inside) else None


def _even_lines(fields: Fields) -> int:
    return int(np.bincount(np.diff(fields.firsts)).max(initial=0))


def lone_quotes(text: bytes, separator: str, fields: Fields) -> LoneQuotes | None:
    """Find the pairs of inch or ditto marks that would take the rows between them for one cell."""
    if b'"' not in text or separator == " ":
        return None
    data = np.frombuffer(text, np.uint8)
    breaks = np.flatnonzero(data == ord("\n" if b"\n" in text else "\r"))
    quoted = np.flatnonzero(data.take(fields.starts, mode="clip") == ord('"'))
    first, last = (breaks.searchsorted(edge[quoted]) for edge in (fields.starts, fields.ends))
    width, mark = int(np.bincount(np.diff(fields.firsts)).argmax()), separator.encode()
    edges = np.concatenate([[-1], breaks, [len(text)]])
    masked, lines = bytearray(), []
    for k in np.flatnonzero(last > first).tolist():
        start, end = int(fields.starts[quoted[k]]), int(fields.ends[quoted[k]])
        rows = text[edges[first[k]] + 1 : edges[last[k] + 1]].splitlines()
        whole = sum(row.count(mark) == width - 1 for row in rows)
        inner = (cell for row in text[start + 1 : end].splitlines() for cell in row.split(mark))
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in inner)
        if width > 1 and whole >= _MOST_LINES * len(rows) and numbers >= len(rows) - 1:
            masked = masked or bytearray(text)
            masked[start] = masked[text.rindex(b'"', start, end)] = _NO_QUOTE
            lines += [int(first[k]) + 1, int(last[k]) + 1]
    return LoneQuotes(bytes(masked), lines) if lines else None

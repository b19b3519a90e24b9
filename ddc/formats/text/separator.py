"""Guess the separator of a text file."""

import re
from collections import Counter

import numpy as np

from ddc.values import scanning
from ddc.values.phrases import is_amount
from ddc.values.shapes import DATE, EMPTY, GAP, NUMBER, TEXT, Shapes, matches

# No text holds this, so it splits nothing.
ONE_COLUMN = "\0"
# Text is full of spaces and colons, so they must explain a file better to win.
_SEPARATOR_ODDS = {"\t": 1.0, ";": 1.0, ",": 0.99, "|": 0.99, " ": 0.8, "~": 0.6, ":": 0.5}
_ONE_COLUMN_ODDS = 0.7
_SAMPLE_BYTES = 50_000
_SAMPLE_LINES = 20
_MOST_SAMPLE_BYTES = 4_000_000
_SAMPLE_FIELDS = 5_000
_QUOTED_LINE = re.compile(rb'"((?:[^"]|"")*)"')
_COMMA_NUMBER = re.compile(rb"[^\w,;|]*(\d[\d.]*,\d+|\d{1,3}(,\d{3})+(\.\d+)?)[^\w,;|]*")
_UNDIVIDED = re.compile(
    rb"[^,;\t|\r\n]+[\r\n]+[-\d]+(,\d+)?[\r\n]"
    rb"|[^,;\t| \r\n]+[\r\n]+[-\d]+([.,]\d+)? ?[^\d\s,;|]+[\r\n]"
)
_MAY_BE_AMOUNT = r"^\s*[-+−<>≤≥]?[= ]*\d"
_FIT_OF_A_TABLE = 0.3
_COMMENT_LINE = re.compile(rb"^(?:#+|//) .*\n", re.M)
_FEWEST_LINES = 5
_MOST_TEXT = 0.6


def guess_separator(text: bytes) -> str:
    """The mark that best splits the text into a table, or ONE_COLUMN."""
    sample = sample_of(text)
    uncommented = _COMMENT_LINE.sub(b"", sample)
    if uncommented.count(b"\n") >= _FEWEST_LINES:
        sample = uncommented
    scores = separator_scores(sample)
    # The space in a timestamp splits off a date, and leaves the rest of its line in one field.
    if _is_split_by_a_mark(sample, scores):
        scores |= {" ": 0.0, ":": 0.0}
    return max(scores, key=lambda separator: scores[separator])


def separator_scores(sample: bytes) -> dict[str, float]:
    """How well each mark in the sample, and ONE_COLUMN, splits it into a table."""
    present = [mark for mark in _SEPARATOR_ODDS if mark.encode() in sample]
    scores = {mark: _SEPARATOR_ODDS[mark] * _fit(sample, mark) for mark in present}
    # One column with decimal commas or a unit splits into two; only its header tells.
    undivided = _UNDIVIDED.match(sample)
    scores[ONE_COLUMN] = (1.0 if undivided else _ONE_COLUMN_ODDS) * _fit(sample, ONE_COLUMN)
    return scores


def _is_split_by_a_mark(sample: bytes, scores: dict[str, float]) -> bool:
    """Whether most of the text is lines with equally many tabs, or other marks between words."""
    lines = sample.splitlines()
    for mark in (separator.encode() for separator in scores if separator in ",;\t|"):
        sizes = Counter[int]()
        for line in lines:
            sizes[line.count(mark)] += len(line)
        usual, size = sizes.most_common(1)[0]
        last = next(line for line in reversed(lines) if line.count(mark) == usual)
        beside_word = rb"[A-Za-z]%b\S|\S%b[A-Za-z]" % ((re.escape(mark),) * 2)
        is_sure = not re.search(rb"\s\s", last) if mark == b"\t" else re.search(beside_word, last)
        # Two columns are told by a header that only this mark splits.
        is_header_split = lines[0].count(mark) == usual == 1 and b" " not in lines[0]
        if (usual > 1 or is_header_split) and size > _MOST_TEXT * sizes.total() and is_sure:
            return True
    return False


def has_quoted_lines(sample: bytes) -> bool:
    """Whether each line is one quoted cell, as when a file was saved under the wrong separator."""
    if not sample.startswith(b'"'):
        return False
    lines = [line for line in sample.splitlines()[:_SAMPLE_LINES] if line]
    cells = [match[1] for line in lines if (match := _QUOTED_LINE.fullmatch(line))]
    if len(cells) < max(len(lines), 2):
        return False
    # One column of numbers such as "1,5" is quoted too.
    if all(_COMMA_NUMBER.fullmatch(cell) for cell in cells[1:]):
        return False
    inner = b"\n".join(cells).replace(b'""', b'"')
    everywhere = (mark for mark in ",;\t|" if all(mark.encode() in cell for cell in cells))
    return any(_fit(inner, mark) > _FIT_OF_A_TABLE for mark in everywhere)


def sample_of(text: bytes) -> bytes:
    """The first lines of a text, enough to guess its dialect from."""
    size = _SAMPLE_BYTES
    while size < min(len(text), _MOST_SAMPLE_BYTES) and text.count(b"\n", 0, size) < _SAMPLE_LINES:
        size *= 3
    if size >= len(text):
        return text
    line_end = max(text.rfind(b"\n", 0, size), text.rfind(b"\r", 0, size))
    return text[:line_end] if line_end > 0 else text[:size].decode(errors="ignore").encode()


def _fit(sample: bytes, separator: str) -> float:
    """Score a separator: high if most lines have one width, and their fields look like values."""
    fields = scanning.split(sample, 0, separator, lambda *_: None)
    counts = np.diff(fields.firsts)
    filled = (counts > 1) | (fields.ends > fields.starts)[fields.firsts[:-1]]
    divided = filled & ((counts > 1) | (separator == ONE_COLUMN))
    if not divided.any():
        return 0.0
    # Lines that leave off their last, empty cells count for half.
    regular = (np.bincount(counts[divided]).max() + divided.sum()) / (2 * filled.sum())
    chosen = np.flatnonzero(np.repeat(divided, counts))
    if len(chosen) > _SAMPLE_FIELDS:
        chosen = np.random.default_rng(0).choice(chosen, _SAMPLE_FIELDS, replace=False)
    cells = scanning.unquote(sample, fields.starts[chosen], fields.ends[chosen])
    encoded = scanning.shapes_of(cells).dictionary_encode()
    traits = Shapes(encoded.dictionary).traits
    is_value = (traits & (NUMBER | DATE | GAP | EMPTY)) != 0
    # Or else spaces would win wherever they part a number from its unit.
    if separator != ONE_COLUMN or _UNDIVIDED.match(sample):
        worded = np.flatnonzero((traits == TEXT) & matches(encoded.dictionary, _MAY_BE_AMOUNT))
        is_value[worded] = [is_amount(cell) for cell in encoded.dictionary.take(worded).to_pylist()]
    return float(regular * (0.1 + is_value[encoded.indices.to_numpy()].mean()))

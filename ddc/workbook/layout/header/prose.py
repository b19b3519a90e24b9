"""Sentences and comments in a text whose cells are parted by spaces, as their words are."""

import re

from ddc.values.notation import COMMENT_MARK
from ddc.values.words import any_of
from ddc.workbook.layout.row_profile import RowProfile

_MARK = re.compile(rf"\s*({COMMENT_MARK})?")
_SMALL_WORD = re.compile(any_of("layout.small_words"), re.IGNORECASE)
_GAP = re.compile(r"\s\s+|\t")
_WORDS_TO_A_GAP = 5


def is_commented(rows: RowProfile, row: int) -> bool:
    line = _line(rows, row) or next(filter(None, rows.grid.row_texts(row)))
    return line.lstrip().startswith(("#", "//"))


def is_lined_up(rows: RowProfile, row: int) -> bool:
    """Whether the words of a line stand apart, as names over columns do."""
    line = _unmarked(rows, row)
    return bool(line) and _WORDS_TO_A_GAP * len(_GAP.findall(line)) >= len(line.split())


def is_sentence(rows: RowProfile, row: int) -> bool:
    """Whether a line cannot be names."""
    words = _unmarked(rows, row).split()
    if len(words) < 3 or is_lined_up(rows, row):
        return False
    small = sum(bool(_SMALL_WORD.fullmatch(word)) for word in words)
    if is_commented(rows, row) and any(_SMALL_WORD.fullmatch(w) for w in words[1:-1] if len(w) > 2):
        return True
    is_uneven = abs(len(words) - rows.widest) > 1
    return len(words) > 3 * rows.widest or (is_uneven and small + words[-1].endswith(".") > 1)


def is_title(rows: RowProfile, row: int, below: int) -> bool:
    """Whether a line above some names is no further row of names."""
    words = _unmarked(rows, row).split()
    if len(words) < 3 or is_lined_up(rows, row):
        return False
    if len(words) != len(_unmarked(rows, below).split()) and abs(len(words) - rows.widest) > 1:
        return True
    has_small = any(
        len(word) > 1 and word.islower() for word in filter(_SMALL_WORD.fullmatch, words)
    )
    return has_small or words[-1].endswith(".") or ":" in words[0]


def _line(rows: RowProfile, row: int) -> str:
    line_text = rows.grid.line_text
    return line_text(int(rows.grid.file_rows[row])) if line_text else ""


def _unmarked(rows: RowProfile, row: int) -> str:
    return _MARK.sub("", _line(rows, row), count=1).strip()

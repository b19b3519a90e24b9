"""Which rows name the columns, and where the data begin. Titles and prose are neither."""

import re

import numpy as np

from ddc.arrays import Integers
from ddc.errors import InputError
from ddc.values.notation import COMMENT_MARK
from ddc.values.shapes import TEXT
from ddc.values.words import any_of
from ddc.workbook.layout import likeness
from ddc.workbook.layout.metadata import with_metadata
from ddc.workbook.layout.row_profile import MOST_HEADER_ROWS, ROWS_TO_COMPARE, RowProfile

_RULE = re.compile(r"[-=_+|:*~# ]*")
_MOST_EMPTY_ROWS = 2
_FEWEST_SETTINGS = 2
_MANY_NAMES = 10
_FEW = 8  # one name in this many
_TIME = re.compile(rf"(?i)\W*{any_of('time.corners')}\W*")
_MARK = re.compile(rf"\s*({COMMENT_MARK})?")
_SMALL_WORD = re.compile(any_of("layout.small_words"), re.IGNORECASE)
_GAP = re.compile(r"\s\s+|\t")
_WORDS_TO_A_GAP = 5


def given_header(rows: RowProfile, numbers: list[int]) -> tuple[Integers, int]:
    """The header with these row numbers of the file, and the first row of data."""
    in_file = rows.grid.file_rows[rows.all] + 1
    header = rows.all[np.isin(in_file, numbers)]
    if numbers and not header.size:
        raise InputError(
            f"Row {numbers[0]} cannot be the header: it is empty. The filled rows run from "
            f"{in_file[0]} to {in_file[-1]}."
        )
    return header, int(header[-1]) + 1 if numbers else int(rows.all[0])


def find_header(rows: RowProfile) -> tuple[Integers, int]:
    """The header's rows, and the first row of data."""
    start = _first_data_row(rows)
    if start is None:
        widest = rows.all[np.argmax(2 * rows.sizes[rows.all] > rows.sizes.max())]
        return np.array([widest]), int(widest) + 1
    above = _upwards_from(rows, start)
    data = start + np.flatnonzero(rows.is_full[start:])[:ROWS_TO_COMPARE]
    last = _last_header_row(rows, above, data)
    if last is None:
        return np.array([], dtype=np.int64), _top_of_data(rows, above, data)
    header = _with_upper_rows(rows, above[last : last + MOST_HEADER_ROWS])
    # Rows between the header and the first full one are data with gaps, or a line of dashes.
    between = [r for r in above[:last] if not _RULE.fullmatch("".join(rows.grid.row_texts(r)))]
    if between and _completes_header(rows, between[-1], header[-1], data):
        header.append(between.pop())
    return with_metadata(rows, np.array(header), min(between, default=start))


def _upwards_from(rows: RowProfile, start: int) -> list[int]:
    """The rows in which to look for names. Of a long run without words, only its ends count."""
    above = rows.all[rows.all < start]
    is_worded = (
        np.convolve(rows.words[above] > 0, np.ones(ROWS_TO_COMPARE))[: len(above)]
        if above.size
        else above
    )
    is_near = np.minimum(np.arange(len(above)), np.arange(len(above))[::-1]) < ROWS_TO_COMPARE
    return list(above[(is_worded > 0) | is_near][::-1][: ROWS_TO_COMPARE * 10].tolist())


def _last_header_row(rows: RowProfile, above: list[int], data: Integers) -> int | None:
    """Find the header's lowest row, as an index into `above`, which runs up from the data."""
    naming = (k for k, row in enumerate(above) if _names_columns(rows, row))
    lowest = next(naming, None)
    if lowest is None:
        if not above or _is_sparse_data(rows, above[0], data):
            return None
        return 0 if _is_header_like(rows, above[0]) else None
    row = above[lowest]
    if not likeness.is_observation(rows, row, data):
        return lowest
    higher = next((k for k in naming if not likeness.is_observation(rows, above[k], data)), None)
    # Classes such as <5 and >65 look like failed values, but have no full set of names above.
    if higher is not None and rows.has_distinct_names(above[higher]):
        return higher
    return None if higher is None and _is_surely_data(rows, row, data) else lowest


def _top_of_data(rows: RowProfile, above: list[int], data: Integers) -> int:
    """Find where data without a header begins. Its first rows may have gaps or stray text."""
    top = int(data[0])
    for row in above:
        if not (_is_sparse_data(rows, row, data) or _is_surely_data(rows, row, data)):
            break
        top = row
    return top


def _is_sparse_data(rows: RowProfile, row: int, data: Integers) -> bool:
    return bool(rows.is_data[row]) and likeness.blends_in(*rows.compared(row, data))


def _is_surely_data(rows: RowProfile, row: int, data: Integers) -> bool:
    return likeness.has_failed_value(rows, row) and likeness.has_usual_label(rows, row, data)


def _first_data_row(rows: RowProfile) -> int | None:
    candidates = np.flatnonzero(rows.is_full)
    for k, row in enumerate(candidates[:ROWS_TO_COMPARE].tolist()):
        later = candidates[k + 1 : k + 1 + ROWS_TO_COMPARE]
        before = rows.all[rows.all < row][-MOST_HEADER_ROWS:]
        if not later.size:
            return int(row)
        if _any_names_all_columns(rows, before):
            return int(later[0] if _continues_header(rows, row, int(before[-1]), later) else row)
        # A line of the title, such as "Run, 17", has the real header below it.
        soon = rows.all[(rows.all > row) & (rows.all < later[:3].max())][:ROWS_TO_COMPARE]
        if not _any_names_all_columns(rows, soon):
            return int(later[0] if _is_header_of_numbers(rows, row, before, later) else row)
    return int(candidates[0]) if candidates.size else None


def _continues_header(rows: RowProfile, row: int, above: int, later: Integers) -> bool:
    """Whether numbers under a row of words are header too: years, or counting the columns."""
    if likeness.numbers_the_columns(rows, row):
        return True
    first, data = rows.compared(row, later)
    if likeness.are_surely_years(first, data):
        return True
    lacks_names = rows.words[above] > 1 and not rows.has_distinct_names(above)
    return bool(lacks_names and first.size > 1 and likeness.is_scale(first, data))


def _is_header_of_numbers(rows: RowProfile, row: int, before: Integers, later: Integers) -> bool:
    first, data = rows.compared(row, later)
    if likeness.is_scale(first, data) or likeness.numbers_the_columns(rows, row):
        return True
    # Text over a column that otherwise holds only numbers, with no other header in sight.
    part = rows.grid.part(np.flatnonzero(rows.numeric), np.append(row, later))
    named = part.has(TEXT)[:, 0] & ~part.has(TEXT)[:, 1:].any(axis=1)
    texts = np.array(part.row_texts(0), dtype=object)[named]
    if not any(text[0].isalpha() for text in texts):
        return False
    counts_up = first.size > 1 and (np.diff(first) == 1).all()
    if not counts_up and likeness.blends_in(first, data):
        return False
    return not any(_names_columns(rows, int(above)) for above in before)


def _any_names_all_columns(rows: RowProfile, candidates: Integers) -> bool:
    worded = candidates[rows.words[candidates] >= 0.8 * rows.numeric.sum()]
    return any(_is_header_like(rows, int(row)) for row in worded)


def _names_columns(rows: RowProfile, row: int) -> bool:
    """Whether a row above the data has names over the numeric columns."""
    if rows.words[row] + rows.numbers[row] == 0 or not _is_header_like(rows, row):
        return False
    return bool(rows.words[row] > rows.numbers[row] or rows.is_full[row])


def _is_header_like(rows: RowProfile, row: int) -> bool:
    """Whether a row fills more cells than a title does, or "Source:" and a name."""
    cells = [text for text in rows.grid.row_texts(row) if text]
    widest = rows.widest
    if _is_sentence(rows, row):
        return False
    if _is_commented(rows, row) and len(cells) < widest - 1:
        return _is_lined_up(rows, row) and not cells[0].endswith(":")
    if cells[0].endswith(":") and len(cells) <= 2 < widest:
        return False
    return len(cells) >= min(2, widest) or (widest == 2 and not rows.filled[0, row])


def _completes_header(rows: RowProfile, row: int, above: int, data: Integers) -> bool:
    """Whether a row without numbers, right under the names, gives a unit or names the labels."""
    first = int(rows.filled[:, data].all(axis=1).argmax())
    if rows.numbers[row]:
        return False
    if not rows.filled[first, row]:
        is_spread = rows.words[row] or rows.sizes[row] - rows.gaps[row] > 1
        has_labels = (
            rows.filled[~rows.numeric][:, data].all(axis=1) & rows.filled[~rows.numeric, row]
        )
        return bool(
            is_spread and has_labels.sum() < 2 and not likeness.is_observation(rows, row, data)
        )
    # A corner that says "TIME" may speak of the years beside it.
    is_misnamed = _TIME.fullmatch(rows.grid.row_texts(above)[first]) and not rows.gaps[row]
    labels = "".join(rows.grid.texts(np.array([first]), data).to_pylist())
    return bool(
        is_misnamed
        and not rows.words[row]
        and rows.numbers[above]
        and not re.search(r"\d{4}", labels)
    )


def _with_upper_rows(rows: RowProfile, upwards: list[int]) -> list[int]:
    """Add the rows above the names that belong to the header.

    Past an empty row, headings are taken only as far as they tell repeated names apart.
    """
    header = upwards[:1]
    is_past_gap = False
    for row in upwards[1:]:
        is_past_gap |= rows.follows_gap(header[0])
        if is_past_gap and not _tells_apart(rows, row, header):
            break
        if not _heads(rows, row, header[0]):
            break
        header.insert(0, row)
    return header


def _tells_apart(rows: RowProfile, row: int, header: list[int]) -> bool:
    grid = rows.grid
    columns = np.flatnonzero(rows.numeric)
    if grid.file_rows[header[0]] - grid.file_rows[row] > _MOST_EMPTY_ROWS + rows.spacing:
        return False
    cells = [grid.texts(columns, np.array([level])).to_pylist() for level in (row, *header)]
    with_it, without = ({*joined_headings(levels)} for levels in (cells, cells[1:]))
    return sum(map(bool, cells[0])) > 1 and len(with_it) - len(without) >= len(without) / 2


def _heads(rows: RowProfile, row: int, below: int) -> bool:
    """Whether a row is an upper row of the header that begins at `below`, and not a title."""
    cells = np.flatnonzero(rows.filled[:, row])
    table = np.flatnonzero((rows.filled & rows.is_full).any(axis=1) | rows.filled[:, below])
    texts = rows.grid.row_texts(row)
    # Settings may stand to the left of the names, in the same rows.
    is_setting = texts[cells[0]].endswith(":") and rows.words[row] <= _MANY_NAMES
    if is_setting or _is_title(rows, row, below):
        return False
    if _is_commented(rows, row):
        is_full = len(cells) == len(table) or _is_lined_up(rows, row)
        if not (is_full and _is_commented(rows, below)):
            return False
    if len(cells) == len(table):
        # A logger's line about itself has its serial number among the words.
        is_mixed = 0 < rows.numbers[row] < rows.words[row] and not rows.numbers[below]
        return not (is_mixed and rows.has_distinct_names(below))
    names = list(np.array(rows.grid.row_texts(below), dtype=object)[table])
    lacking = len(names) - (names[0] == "") - len(set(names) - {""})
    incomplete = lacking > 0
    # A logger's line about itself is wider than the complete names below it.
    if not incomplete and names[0] and cells[-1] > table[-1] and len(cells) > len(table):
        return False
    if not incomplete and len(table) > 3 and np.array_equal(cells, table[[0, -1]]):
        return False  # a title, with its unit at the right margin
    if len(cells) == 1:
        return bool(_FEW * lacking >= len(names) and cells[0] > table[0])
    # A title that a separator has cut up fills only the first few cells.
    is_indented = len(cells) > _FEWEST_SETTINGS and np.array_equal(cells, table[1:][: len(cells)])
    if is_indented and 4 * len(cells) < len(table):
        return False
    at_left = np.array_equal(cells, table[: len(cells)])
    return not at_left or (incomplete and 2 * len(cells) > len(table))


def joined_headings(rows: list[list[str]], spans: bool = True) -> list[str]:
    """One name for each column, from several rows.

    A merged heading is stored in its first cell, and spans the empty ones to its right.
    """
    names = []
    spanning = [""] * len(rows)
    for cells in zip(*rows, strict=True):
        first = next((level for level, cell in enumerate(cells) if cell), None) if spans else 0
        spanning = [""] * len(rows) if first is None else [*spanning[:first], *cells[first:]]
        names.append(" ".join(dict.fromkeys(filter(None, spanning))))
    return names


def _is_commented(rows: RowProfile, row: int) -> bool:
    line = _line(rows, row) or next(filter(None, rows.grid.row_texts(row)))
    return line.lstrip().startswith(("#", "//"))


def _is_lined_up(rows: RowProfile, row: int) -> bool:
    """Whether the words of a line stand apart, as names over columns do."""
    line = _unmarked(rows, row)
    return bool(line) and _WORDS_TO_A_GAP * len(_GAP.findall(line)) >= len(line.split())


def _is_sentence(rows: RowProfile, row: int) -> bool:
    """Whether a line cannot be names."""
    words = _unmarked(rows, row).split()
    if len(words) < 3 or _is_lined_up(rows, row):
        return False
    small = sum(bool(_SMALL_WORD.fullmatch(word)) for word in words)
    inner = (word for word in words[1:-1] if len(word) > 2)
    if _is_commented(rows, row) and any(map(_SMALL_WORD.fullmatch, inner)):
        return True
    is_uneven = abs(len(words) - rows.widest) > 1
    return len(words) > 3 * rows.widest or (is_uneven and small + words[-1].endswith(".") > 1)


def _is_title(rows: RowProfile, row: int, below: int) -> bool:
    """Whether a line above some names is no further row of names."""
    words = _unmarked(rows, row).split()
    if len(words) < 3 or _is_lined_up(rows, row):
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

"""Which rows name the columns, and where the data begin."""

import re

import numpy as np

from ddc.arrays import Integers
from ddc.errors import InputError
from ddc.values.shapes import TEXT
from ddc.workbook.layout import likeness
from ddc.workbook.layout.header import prose
from ddc.workbook.layout.header.further_rows import completes_header, with_upper_rows
from ddc.workbook.layout.header.metadata import with_metadata
from ddc.workbook.layout.row_profile import MOST_HEADER_ROWS, ROWS_TO_COMPARE, RowProfile

_RULE = re.compile(r"[-=_+|:*~# ]*")


def given_header(rows: RowProfile, numbers: list[int]) -> tuple[Integers, int]:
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
    header = with_upper_rows(rows, above[last : last + MOST_HEADER_ROWS])
    # Rows between the header and the first full one are data with gaps, or a line of dashes.
    between = [r for r in above[:last] if not _RULE.fullmatch("".join(rows.grid.row_texts(r)))]
    if between and completes_header(rows, between[-1], header[-1], data):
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


def _any_names_all_columns(rows: RowProfile, some: Integers) -> bool:
    worded = some[rows.words[some] >= 0.8 * rows.numeric.sum()]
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
    if prose.is_sentence(rows, row):
        return False
    if prose.is_commented(rows, row) and len(cells) < widest - 1:
        return prose.is_lined_up(rows, row) and not cells[0].endswith(":")
    if cells[0].endswith(":") and len(cells) <= 2 < widest:
        return False
    return len(cells) >= min(2, widest) or (widest == 2 and not rows.filled[0, row])

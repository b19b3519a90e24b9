"""Where the table lies in a grid: its header, rows and columns, without titles and notes."""

import re
from dataclasses import dataclass

import numpy as np

from ddc.compiled import Floats, Integers, Mask
from ddc.errors import InputError
from ddc.tables.grid import Grid, count, pick
from ddc.tables.numbers import read_numbers
from ddc.tables.options import ReadOptions
from ddc.tables.shapes import DATE, EMPTY, GAP, NUMBER, TEXT

_MOST_HEADER_ROWS = 4
_ROWS_TO_COMPARE = 30
_YEARS = 1800, 2200
_NOTE = re.compile(
    r"(?i)[^\w\s]|\d+[ .)]|.*:|(notes?|sources?|quelle|fuente|footnotes?|copyright|end|updated)\b"
)
_RULE = re.compile(r"[-=_+|: ]*")


@dataclass(frozen=True, eq=False)
class Layout:
    """Positions in the grid."""

    header: Integers
    rows: Integers
    columns: Integers
    unread_numbers: int | None  # the first row below the table that holds numbers


class _Rows:
    """Each filled row of a grid, judged by what it holds in the columns that are mostly numbers."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.filled = ~grid.has(EMPTY)
        self.sizes = count(self.filled, 0)
        self.all = np.flatnonzero(self.sizes)
        numbers, words = grid.has(NUMBER), grid.has(TEXT | DATE)
        # Titles and notes fill few cells, so only rows with a usual share of numbers have a say.
        counts = count(numbers, 0)
        voters = counts >= max(np.median(counts[counts > 0]) / 2, 1) if counts.any() else counts > 0
        self.numeric: Mask = count(numbers & voters, 1) > count(words & voters, 1)
        self.numbers = count(numbers[self.numeric], 0)
        self.words = count(words[self.numeric], 0)
        self.gaps = count(grid.has(GAP)[self.numeric], 0)
        self.is_data = (self.numbers > 0) & (self.numbers + self.gaps >= self.words)
        typical = np.median(self.sizes[self.is_data]) if self.is_data.any() else 0
        self.is_full = self.is_data & (2 * self.sizes > typical)
        self.widest = int(self.sizes[self.is_full].max(initial=0))

    def follows_gap(self, row: int) -> bool:
        before = self.all[self.all < row]
        places = self.grid.row_places
        return not before.size or bool(places[row] - places[before[-1]] > self.spacing)

    @property
    def spacing(self) -> float:
        """Some files have an empty line after every row."""
        steps = np.diff(self.grid.row_places[self.all[: _ROWS_TO_COMPARE * 10]])
        return float(np.median(steps)) if steps.size else 1.0


def find_layout(grid: Grid, options: ReadOptions) -> Layout:
    rows = _Rows(grid)
    if not rows.all.size:
        raise InputError("The file is empty: it has no cell with a value. Choose another file.")
    if options.header_rows is None:
        header, start = _find_header(rows)
    else:
        header, start = _given_header(rows, options.header_rows)
    below = rows.all[rows.all >= start]
    if options.last_row is None:
        body = below[: _body_length(rows, below, header)]
    else:
        body = below[grid.row_places[below] < options.last_row]
    used = pick(rows.filled, None, np.concatenate([header, body])).any(axis=1)
    unread = below[len(body) :]
    unread = unread[rows.is_full[unread]] if options.last_row is None else unread[:0]
    return Layout(header, body, np.flatnonzero(used), int(unread[0]) if unread.size else None)


def _given_header(rows: _Rows, numbers: list[int]) -> tuple[Integers, int]:
    places = rows.grid.row_places[rows.all] + 1
    header = rows.all[np.isin(places, numbers)]
    if numbers and not header.size:
        raise InputError(
            f"Row {numbers[0]} cannot be the header: it is empty. The filled rows run from "
            f"{places[0]} to {places[-1]}."
        )
    return header, int(header[-1]) + 1 if numbers else int(rows.all[0])


def _find_header(rows: _Rows) -> tuple[Integers, int]:
    """The header's rows, and the first row of data."""
    start = _first_data_row(rows)
    if start is None:
        widest = rows.all[np.argmax(2 * rows.sizes[rows.all] > rows.sizes.max())]
        return np.array([widest]), int(widest) + 1
    above = [int(row) for row in rows.all[rows.all < start][::-1][: _ROWS_TO_COMPARE * 10]]
    last = next((k for k, row in enumerate(above) if _names_columns(rows, row)), None)
    if last is None:
        if not above or not _is_header_like(rows, above[0]):
            return np.array([], dtype=np.int64), start
        last = 0
    header = [above[last]]
    for row in above[last + 1 : last + _MOST_HEADER_ROWS]:
        if rows.follows_gap(header[0]) or not _heads(rows, row, header[0]):
            break
        header.insert(0, row)
    # Rows between the header and the first full one are data with gaps, or a line of dashes.
    between = [
        row for row in above[:last] if not _RULE.fullmatch("".join(rows.grid.row_texts(row)))
    ]
    return np.array(header), min(between, default=start)


def _first_data_row(rows: _Rows) -> int | None:
    candidates = np.flatnonzero(rows.is_full)
    for k, row in enumerate(candidates[:_ROWS_TO_COMPARE].tolist()):
        later = candidates[k + 1 : k + 1 + _ROWS_TO_COMPARE]
        before = rows.all[rows.all < row][-_MOST_HEADER_ROWS:]
        if not later.size or _any_names_all_columns(rows, before):
            return int(row)
        # A line of the title, such as "Run, 17", has the real header below it.
        soon = rows.all[(rows.all > row) & (rows.all < later[:3].max())][:_ROWS_TO_COMPARE]
        if not _any_names_all_columns(rows, soon):
            return int(later[0] if _is_header_of_numbers(rows, row, before, later) else row)
    return int(candidates[0]) if candidates.size else None


def _is_header_of_numbers(rows: _Rows, row: int, before: Integers, later: Integers) -> bool:
    """Years, ages and wavelengths name columns too."""
    some = np.append(row, later)
    part = rows.grid.part(np.flatnonzero(rows.numeric), some)
    values = read_numbers(part, np.arange(len(some)), None, ".").values.T
    if _is_scale(values[0], values[1:]):
        return True
    # Text over a column that otherwise holds only numbers, with no other header in sight.
    named = part.has(TEXT)[:, 0] & ~part.has(TEXT)[:, 1:].any(axis=1)
    texts = np.array(part.row_texts(0), dtype=object)[named]
    is_named = any(text[0].isalpha() for text in texts)
    return is_named and not any(_names_columns(rows, int(each)) for each in before)


def _is_scale(first: Floats, later: Floats) -> bool:
    present = np.isfinite(first)
    first, later = first[present], later[:, present]
    if not first.size:
        return False

    def years(values: Floats) -> Mask:
        return np.asarray((values >= _YEARS[0]) & (values <= _YEARS[1]) & (values % 1 == 0))

    with np.errstate(invalid="ignore"):
        if years(first).all() and years(later).mean() < 0.5:
            return True
        steps, later_steps = np.diff(first), np.diff(later)
    if first.size < 3 or not ((steps > 0).all() or (steps < 0).all()):
        return False
    if np.allclose(steps, steps[0], rtol=0.02):
        return bool(np.isclose(later_steps, later_steps[:, :1], rtol=0.02).all(axis=1).mean() < 0.2)
    also_ordered = (later_steps * steps[0] > 0).mean()
    return first.size >= 8 and bool(also_ordered < 0.7)


def _any_names_all_columns(rows: _Rows, some: Integers) -> bool:
    worded = some[rows.words[some] >= 0.8 * rows.numeric.sum()]
    return any(_is_header_like(rows, int(row)) for row in worded)


def _names_columns(rows: _Rows, row: int) -> bool:
    """Whether a row above the data has names over the numeric columns."""
    if rows.words[row] + rows.numbers[row] == 0 or not _is_header_like(rows, row):
        return False
    return bool(rows.words[row] > rows.numbers[row] or rows.is_full[row])


def _is_header_like(rows: _Rows, row: int) -> bool:
    """Titles fill one cell, or two as "Source:" and a name do."""
    cells = [text for text in rows.grid.row_texts(row) if text]
    widest = rows.widest
    if cells[0].startswith("#") and len(cells) < widest - 1:
        return False
    if cells[0].endswith(":") and len(cells) <= 2 < widest:
        return False
    return len(cells) >= min(2, widest) or (widest == 2 and not rows.filled[0, row])


def _heads(rows: _Rows, row: int, below: int) -> bool:
    """Whether a row is an upper row of the header that begins at `below`, and not a title."""
    cells = np.flatnonzero(rows.filled[:, row])
    table = np.flatnonzero((rows.filled & rows.is_full).any(axis=1) | rows.filled[:, below])
    texts = rows.grid.row_texts(row)
    if texts[cells[0]].endswith(":") or texts[cells[0]].startswith(("#", "//")):
        return False
    if len(cells) == len(table):
        return True
    names = list(np.array(rows.grid.row_texts(below), dtype=object)[table])
    incomplete = len(set(names) - {""}) < len(names) - (names[0] == "")
    if len(cells) == 1:
        return bool(incomplete and cells[0] > table[0])
    # A title that a separator has cut up fills only the first few cells.
    at_left = np.array_equal(cells, table[: len(cells)])
    return not at_left or (incomplete and 2 * len(cells) > len(table))


def _body_length(rows: _Rows, below: Integers, header: Integers) -> int:
    """How many of the rows below the header belong to the table."""
    below = below[: _before_second_table(rows, below, header)]
    full = np.flatnonzero(rows.is_full[below])
    if not full.size:
        return len(below)
    labels = ~rows.numeric & (rows.filled[:, below[full[-_ROWS_TO_COMPARE:]]].mean(axis=1) > 0.9)
    after_gap = np.diff(rows.grid.row_places[below], prepend=0) > rows.spacing
    length = int(full[-1]) + 1
    while length < len(below) and _continues(rows, int(below[length]), labels, after_gap[length]):
        length += 1
    return length


def _before_second_table(rows: _Rows, below: Integers, header: Integers) -> int:
    """Another table begins where, after a gap, other names stand over the numbers."""
    worded = np.flatnonzero(rows.words[below] > np.maximum(rows.numbers[below], 1))
    names = [rows.grid.row_texts(int(row)) for row in header]
    for k in worded[:_ROWS_TO_COMPARE].tolist():
        if k == 0 or rows.grid.row_texts(int(below[k])) in names:
            continue
        if rows.grid.has(TEXT)[rows.numeric, below[k]].sum() < 2:
            continue
        for top in range(k, max(k - _MOST_HEADER_ROWS, 0), -1):
            if rows.is_full[below[top]]:
                break
            if rows.follows_gap(int(below[top])):
                return top
    return len(below)


def _continues(rows: _Rows, row: int, labels: Mask, after_gap: bool) -> bool:
    """Whether a row under the last full one is data with gaps, and not a note."""
    if after_gap or not rows.filled[labels, row].all():
        return False
    if rows.numbers[row] + rows.gaps[row] > 0 and rows.words[row] <= rows.numbers[row]:
        return True
    complete = rows.sizes[row] >= rows.sizes[rows.is_full].min()
    if not labels.any():
        return bool(complete)
    if rows.words[row] and not complete:
        return False
    if labels.sum() > 1 or rows.sizes[row] > 2:
        return True
    column = np.flatnonzero(labels)
    others = rows.grid.texts(column, np.flatnonzero(rows.is_full)[-1000:]).to_pylist()
    label = rows.grid.texts(column, np.array([row]))[0].as_py()
    return len(label) <= 1.5 * max(map(len, others)) and not _NOTE.match(label)

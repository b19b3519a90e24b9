"""Which sheet of a workbook holds its data."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ddc.formats.grid import Grid
from ddc.formats.numbers import read_numbers
from ddc.values.shapes import EMPTY, NUMBER, TEXT
from ddc.values.words import any_of

_ROWS_OF_A_REAL_TABLE = 20
_ROWS_TO_SAMPLE = 300
_COLUMNS_TO_SAMPLE = 100
_FRONT_MATTER = re.compile(rf"(?i)\W*{any_of('layout.front_matter')}\W*")
_FEWEST_TURNS = 0.2
_LETTERS_TO_A_NUMBER = 10
# The numbers of a contents sheet count for this much, where no sheet holds a real table.
_DISCOUNT = 0.01


class Chosen(NamedTuple):
    """The sheet that holds a workbook's data, and its cells."""

    sheet: str
    grid: Grid
    passed_over: list[str]  # earlier sheets with many rows of numbers


def sheet_with_data(sheets: Sequence[str], grid_of: Callable[[str], Grid]) -> Chosen:
    """The first sheet with a real table of numbers, or else the one with the most."""
    best: tuple[float, Chosen] | None = None
    passed_over: list[str] = []
    for sheet in sheets:
        grid = grid_of(sheet)
        numbers = grid.has(NUMBER).sum(axis=0)
        here = Chosen(sheet=sheet, grid=grid, passed_over=[*passed_over])
        is_mostly_words = len(sheets) > 1 and _is_mostly_words(grid)
        is_contents = is_mostly_words and (
            _FRONT_MATTER.fullmatch(sheet) or _lists_other_sheets(grid, sheet, sheets)
        )
        if np.count_nonzero(numbers >= 2) >= _ROWS_OF_A_REAL_TABLE:
            if not is_contents and (not is_mostly_words or _has_varied_column(grid)):
                return here
            passed_over.append(sheet)
        score = numbers.sum() * (_DISCOUNT if is_contents else 1) + (grid.shape[0] > 0)
        if best is None or score > best[0]:
            best = score, here
    assert best is not None
    return best[1]


def _head(grid: Grid) -> Grid:
    width, height = grid.shape
    columns = min(width, _COLUMNS_TO_SAMPLE)
    rows = min(height, _ROWS_TO_SAMPLE)
    return grid.part(np.arange(columns), np.arange(rows))


def _is_mostly_words(grid: Grid) -> bool:
    """Whether text outweighs numbers in a sheet, by the count of cells or by their length."""
    head = _head(grid)
    numbers = np.count_nonzero(head.has(NUMBER))
    filled = np.count_nonzero(~head.has(EMPTY))
    letters = sum(map(len, head.take_text(np.flatnonzero(head.has(TEXT))).to_pylist()))
    return bool(2 * numbers < filled or letters > _LETTERS_TO_A_NUMBER * numbers)


def _lists_other_sheets(grid: Grid, sheet: str, sheets: Sequence[str]) -> bool:
    """Whether a sheet names most of the others, once each."""
    head = _head(grid)
    texts = head.take_text(np.flatnonzero(head.has(TEXT))).to_pylist()
    named = [name for name in sheets if name != sheet and texts.count(name.strip()) == 1]
    return len(named) >= max(2, len(sheets) / 2)


def _has_varied_column(grid: Grid) -> bool:
    """Whether some numbers go up and down, unlike the pages and counts in a list of contents."""
    head = _head(grid)
    for column in read_numbers(head, np.arange(head.shape[1]), None, "").values:
        steps = np.diff(column[np.isfinite(column)])
        turns = min(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
        if turns >= _FEWEST_TURNS * max(len(steps), _ROWS_OF_A_REAL_TABLE):
            return True
    return False

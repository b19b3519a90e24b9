"""The settings that an instrument writes above its table, which hold numbers too."""

import numpy as np

from ddc.arrays import Integers
from ddc.formats.grid import count_true
from ddc.values.shapes import NUMBER, TEXT
from ddc.workbook.layout.likeness import are_surely_years
from ddc.workbook.layout.row_profile import RowProfile

_ROWS_TO_SEARCH = 3000
_FEWEST_SETTINGS = 3  # fewer pass as a title
_KEY_AND_VALUE = 2
_MOST_LINES = 0.8
_TIMES_LONGER = 3


def preamble_length(rows: RowProfile) -> int:
    """How many of the grid's first rows are settings above the largest block of numbers."""
    head = rows.all[:_ROWS_TO_SEARCH]
    numbers = count_true((rows.grid.traits[:, head] & NUMBER) != 0, 0)
    after_gap = np.diff(rows.grid.file_rows[head], prepend=0) > rows.spacing
    blocks = np.cumsum(after_gap | (numbers == 0))
    in_block = (blocks == np.bincount(blocks, numbers).argmax()) & (numbers > 0)
    start = int(in_block.argmax())
    settings, block = head[:start][numbers[:start] > 0], head[in_block]
    if len(settings) < _FEWEST_SETTINGS or np.median(numbers[in_block]) < 2:
        return 0
    width = np.median(rows.sizes[block])
    above, between = head[head <= settings[-1]], head[(head > settings[-1]) & (head < block[0])]
    # Under names of their own, those lines are a table or the first part of this one.
    is_names = (numbers[: len(above)] == 0) & (rows.sizes[above] > _KEY_AND_VALUE)
    if (is_names & (rows.sizes[above] >= np.median(rows.sizes[settings]))).any():
        return 0
    if are_surely_years(*rows.compared(int(settings[0]), settings[1:])):
        return 0
    if _are_keys_and_values(rows, settings):
        is_preamble = bool(between.size) or rows.sizes[above].max() < width
    else:
        is_headed = (rows.sizes[between] >= width).any()
        is_apart = after_gap[len(above) : start].any()
        is_preamble = is_headed and is_apart and len(block) >= _TIMES_LONGER * len(above)
    if not is_preamble:
        return 0
    # A lone word such as XYDATA closes the settings.
    marks = between[rows.sizes[between] == 1]
    return int(marks[-1] if marks.size else settings[-1]) + 1


def _are_keys_and_values(rows: RowProfile, lines: Integers) -> bool:
    keys = rows.grid.traits[rows.filled[:, lines].argmax(axis=0), lines]
    return bool(np.mean((keys == TEXT) & (rows.sizes[lines] == _KEY_AND_VALUE)) >= _MOST_LINES)

"""Tests of whether a row is data or names. Numbers and text can each be either."""

import re

import numpy as np

from ddc.arrays import Floats, Integers, Mask
from ddc.values.shapes import DATE, TEXT
from ddc.values.words import any_of
from ddc.workbook.layout.row_profile import RowProfile

_YEARS = 1800, 2200
_FAR_QUARTILE_RANGES = 3
_STEP_TOLERANCE = 0.02
_FEWEST_STEPPED = 3
_TOO_MANY_FOR_CHANCE = 8
_ENOUGH_ROWS = 10  # to tell what a column never holds
_MOST_ROWS = 0.7
_FEW_ROWS = 0.2
_HARDLY_ANY = 0.02
_FAILED_VALUE = re.compile(
    r"(?i)[<>≤≥~] ?[\w.,].*|[-+]?[.,]*\d[\d.,]*|#[\w/]+[!?]"
    f"|{any_of('layout.failed_values')}"
)


def is_year(values: Floats) -> Mask:
    """Which numbers may be years."""
    with np.errstate(invalid="ignore"):
        return np.asarray((values >= _YEARS[0]) & (values <= _YEARS[1]) & (values % 1 == 0))


def are_years(first: Floats, data: Floats) -> bool:
    """Whether a row holds years, over columns that hold something else."""
    return bool(first.size and is_year(first).all() and is_year(data).mean() < 0.5)


def are_surely_years(first: Floats, data: Floats) -> bool:
    """Whether a row holds years, and cannot be data that happens to lie near 2,000."""
    if first.size < 2 or not are_years(first, data):
        return False
    steps = np.diff(first)
    stepped = first.size >= _FEWEST_STEPPED and steps[0] != 0 and (steps == steps[0]).all()
    return bool(stepped or (len(data) >= _ENOUGH_ROWS and is_year(data).mean() < _HARDLY_ANY))


def blends_in(first: Floats, data: Floats) -> bool:
    """Whether most of a row's numbers are usual for their columns."""
    known = np.isfinite(data).any(axis=0)
    if not known.any():
        return False
    finite = np.where(np.isfinite(data), data, np.nan)[:, known]
    low, middle, high = np.nanpercentile(finite, [25, 50, 75], axis=0)
    return bool((np.abs(first[known] - middle) <= _FAR_QUARTILE_RANGES * (high - low)).mean() > 0.5)


def is_scale(first: Floats, data: Floats) -> bool:
    """Whether a row's numbers name the columns, as years, ages, doses or wavelengths do."""
    if are_years(first, data):
        return True
    with np.errstate(invalid="ignore"):
        steps, data_steps = np.diff(first), np.diff(data)
    if first.size < _FEWEST_STEPPED or not ((steps > 0).all() or (steps < 0).all()):
        return False
    if _are_months(first).all() and _are_months(data).mean() < _FEW_ROWS:
        return True
    same_way = data_steps * steps[0] > 0
    data_ordered = same_way.all(axis=1).mean() >= _MOST_ROWS
    many = first.size >= _TOO_MANY_FOR_CHANCE
    if np.allclose(steps, steps[0], rtol=_STEP_TOLERANCE):
        if not many and data_ordered and blends_in(first, data):
            return False
        even = np.isclose(data_steps, data_steps[:, :1], rtol=_STEP_TOLERANCE).all(axis=1)
        return bool(even.mean() < _FEW_ROWS)
    if many:
        return bool(same_way.mean() < _MOST_ROWS)
    if len(data) < _ENOUGH_ROWS:
        return False
    are_round = all(float(f"{value:.2g}") == value for value in first)
    return are_round and not data_ordered and not blends_in(first, data)


def _are_months(values: Floats) -> Mask:
    """Which values are a year and a month, such as 202311."""
    with np.errstate(invalid="ignore"):
        year, month = np.divmod(values, 100)
    return np.asarray(is_year(year) & np.isin(month, np.arange(1, 13)))


def numbers_the_columns(rows: RowProfile, row: int) -> bool:
    """Whether a row counts the columns: (1), (2), or 1, 2 with a number over the labels too."""
    cells = [text for text in rows.grid.row_texts(row) if text]
    counting = [str(k + 1) for k in range(len(cells))]
    if len(cells) < _FEWEST_STEPPED:
        return False
    if cells == counting:
        return bool(rows.filled[~rows.numeric, row].any())
    return cells == [f"({number})" for number in counting]


def is_failed_value(text: str) -> bool:
    """Whether a text is such as <0.1, 54..7 or TBD, which stands for a number."""
    return bool(_FAILED_VALUE.fullmatch(text))


def has_failed_value(rows: RowProfile, row: int) -> bool:
    """Whether a row has text that stands for a number."""
    worded = np.flatnonzero(rows.numeric & (rows.grid.traits[:, row] == TEXT))
    return any(map(is_failed_value, rows.grid.texts(worded, np.array([row])).to_pylist()))


def has_usual_label(rows: RowProfile, row: int, data: Integers) -> bool:
    """Whether a row has a category that the data have too, or a date among dates."""
    grid = rows.grid
    for column in np.flatnonzero(~rows.numeric & ((grid.traits[:, row] & (TEXT | DATE)) != 0)):
        label, *others = grid.texts(np.array([column]), np.append(row, data)).to_pylist()
        if label in others or (grid.traits[column, np.append(row, data)] == DATE).all():
            return True
    return False


def is_observation(rows: RowProfile, row: int, data: Integers) -> bool:
    """Whether a row with text in place of numbers is data all the same."""
    return has_failed_value(rows, row) or has_usual_label(rows, row, data)

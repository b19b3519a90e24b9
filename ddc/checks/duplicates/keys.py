"""Columns in which each row has a value of its own, and those that only number the rows."""

import numpy as np

from ddc.findings import Dataset
from ddc.values.shapes import matches
from ddc.workbook.column import outer_columns
from ddc.workbook.identifiers import is_named_as_key
from ddc.workbook.levels import Levels

_FEWEST_ROWS, _LEAST_FILLED = 10, 0.9
_LEAST_DISTINCT_IF_NAMED, _LEAST_DISTINCT = 0.88, 0.97
_SAMPLE, _FEWEST_SERIALS, _HIGHEST_RANK = 200, 40, 99


def key_columns(dataset: Dataset) -> list[int]:
    return [j for j in outer_columns(dataset.wanted) if _is_key(dataset, j)]


def _is_key(dataset: Dataset, column: int) -> bool:
    is_named, is_text = is_named_as_key(dataset.names[column]), column in dataset.text_columns
    if not (is_text or (is_named and column in dataset.other_columns) or _has_id(dataset, column)):
        return _is_serial(dataset, column)
    levels = dataset.column(column).levels
    counts = levels.counts[~levels.are_missing] if is_text else levels.counts
    filled = counts.sum()
    if filled < max(_FEWEST_ROWS, _LEAST_FILLED * len(dataset.rows)):
        return False
    least = _LEAST_DISTINCT_IF_NAMED if is_named else _LEAST_DISTINCT
    if len(counts) < min(least * filled, filled - 1):
        return False
    return is_named or (_holds_codes(levels) and not dataset.column(column).dates())


def _is_serial(dataset: Dataset, column: int) -> bool:
    """Whole numbers that fill their range once each, as those of customers do, in any order."""
    numbers = dataset.column(column).numbers[dataset.rows]
    is_whole = np.isfinite(numbers).all() and (numbers == np.floor(numbers)).all()
    # Ranks begin at 1, and can be tied.
    if not (is_whole and len(numbers) >= _FEWEST_SERIALS and numbers.min() > _HIGHEST_RANK):
        return False
    is_full = np.ptp(numbers) <= 1.2 * len(numbers) and column not in dataset.keys
    return bool(is_full and len(np.unique(numbers)) >= _LEAST_DISTINCT * len(numbers))


def _has_id(dataset: Dataset, column: int) -> bool:
    """A DataFrame has no roles, so its identifiers are among its measurements."""
    if dataset.table or not is_named_as_key(dataset.names[column]):
        return False
    return "id" in dataset.names[column].lower()


def _holds_codes(levels: Levels) -> bool:
    """Such as INV-4100. Names and titles can be equal by chance, and so can times and amounts."""
    sample = levels.arrow.slice(0, _SAMPLE)
    is_code = matches(sample, r"^[\w#./-]*(\pL[\w./-]*\d|\d[\w./-]*\pL)[\w./-]*$")
    return bool(is_code.mean() >= 0.8)


def counts_rows(dataset: Dataset, column: int) -> bool:
    """Whether a column runs 1, 2, 3, as one that was added to the finished table does."""
    levels = dataset.column(column).levels
    if 2 * len(levels.values) < len(dataset.rows):
        return False
    numbers = dataset.column(column).numbers[dataset.rows]
    return bool(numbers[0] <= 1 + dataset.rows[0] and np.mean(np.diff(numbers) == 1) > 0.98)

"""Columns in which each row has a value of its own, and those that only number the rows."""

import numpy as np

from ddc.findings import Dataset
from ddc.values.shapes import matches
from ddc.workbook.column import outer_columns
from ddc.workbook.identifiers import is_named_as_key
from ddc.workbook.levels import Levels

_FEWEST_ROWS = 10
_LEAST_FILLED = 0.9  # the share of rows that have a value
# The share of distinct values that a key needs, with and without a name such as "id".
_LEAST_DISTINCT_IF_NAMED = 0.88
_LEAST_DISTINCT = 0.97
_SAMPLE_SIZE = 200
_FEWEST_SERIALS = 40
_HIGHEST_RANK = 99  # serial numbers must start above this


def key_columns(dataset: Dataset) -> list[int]:
    """Return the columns whose values should be unique, such as invoice numbers."""
    return [j for j in outer_columns(dataset.wanted) if _is_key(dataset, j)]


def _is_key(dataset: Dataset, column: int) -> bool:
    is_named = is_named_as_key(dataset.names[column])
    is_text = column in dataset.text_columns
    is_identifier = is_named and column in dataset.other_columns
    if not (is_text or is_identifier or _is_id_in_dataframe(dataset, column)):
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


def _is_id_in_dataframe(dataset: Dataset, column: int) -> bool:
    """A DataFrame has no roles, so its identifiers are among its measurements."""
    if dataset.table or not is_named_as_key(dataset.names[column]):
        return False
    return "id" in dataset.names[column].lower()


def _holds_codes(levels: Levels) -> bool:
    """Whether most values are like INV-4100. Names, times and amounts can be equal by chance."""
    sample = levels.arrow.slice(0, _SAMPLE_SIZE)
    is_code = matches(sample, r"^[\w#./-]*(\pL[\w./-]*\d|\d[\w./-]*\pL)[\w./-]*$")
    return bool(is_code.mean() >= 0.8)


def counts_rows(dataset: Dataset, column: int) -> bool:
    """Whether a column runs 1, 2, 3, as one that was added to the finished table does."""
    levels = dataset.column(column).levels
    if 2 * len(levels.values) < len(dataset.rows):
        return False
    numbers = dataset.column(column).numbers[dataset.rows]
    return bool(numbers[0] <= 1 + dataset.rows[0] and np.mean(np.diff(numbers) == 1) > 0.98)

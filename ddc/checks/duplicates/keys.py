"""Columns in which each row has a value of its own, and those that only number the rows."""

import numpy as np
import pyarrow.compute as pc

from ddc.findings import Coded, Subject
from ddc.tables.layout.roles import is_named_as_key
from ddc.tables.time.notations import numbers_in
from ddc.tables.time.readings import likely_keys

_FEWEST_ROWS, _LEAST_FILLED = 10, 0.9
_LEAST_DISTINCT_IF_NAMED, _LEAST_DISTINCT = 0.88, 0.97
_SAMPLE = 200


def key_columns(subject: Subject) -> list[int]:
    return [j for j in likely_keys(subject.wanted) if _is_key(subject, j)]


def _is_key(subject: Subject, column: int) -> bool:
    is_named, is_text = is_named_as_key(subject.names[column]), column in subject.text_columns
    if not (is_text or (is_named and column in subject.other_columns) or _has_id(subject, column)):
        return False
    coded = subject.coded(column)
    counts = coded.counts[~coded.are_gaps] if is_text else coded.counts
    filled = counts.sum()
    if filled < max(_FEWEST_ROWS, _LEAST_FILLED * len(subject.rows)):
        return False
    least = _LEAST_DISTINCT_IF_NAMED if is_named else _LEAST_DISTINCT
    if len(counts) < min(least * filled, filled - 1):
        return False
    return is_named or (_holds_codes(coded) and not subject.dates(column))


def _has_id(subject: Subject, column: int) -> bool:
    """A DataFrame has no roles, so its identifiers are among its measurements."""
    if subject.table or not is_named_as_key(subject.names[column]):
        return False
    return "id" in subject.names[column].lower()


def _holds_codes(coded: Coded) -> bool:
    """Such as INV-4100. Names and titles can be equal by chance, and so can times and amounts."""
    sample = coded.arrow.slice(0, _SAMPLE)
    is_code = pc.match_substring_regex(sample, r"^[\w#./-]*(\pL[\w./-]*\d|\d[\w./-]*\pL)[\w./-]*$")
    return bool(np.mean(np.asarray(is_code)) >= 0.8)


def counts_rows(subject: Subject, column: int) -> bool:
    """Whether a column runs 1, 2, 3, as one that was added to the finished table does."""
    cells = subject.frame.iloc[:, column]
    if not (np.diff(numbers_in(cells.iloc[subject.rows[:3]])) >= 1).all():
        return False
    numbers = numbers_in(cells)[subject.rows]
    return bool(numbers[0] <= 1 + subject.rows[0] and np.mean(np.diff(numbers) == 1) > 0.98)

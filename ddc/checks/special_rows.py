"""Rows that differ from the rest for a reason that the table states, such as a rare discount."""

import numpy as np

from ddc.arrays import Integers, Mask
from ddc.findings import Dataset, Findings
from ddc.workbook.column import outer_columns

# A column is seldom used if this share of its rows have the same value, or none.
_LEAST_USUAL = 0.75


def are_in_special_rows(dataset: Dataset, slips: Findings, findings: Findings) -> Mask:
    """Whether each slip's row has a value in another column whose rows are mostly flagged.

    A voucher of 100 makes a right total look like a mistyped digit, and a price per 100 makes a
    right quantity look like a slipped decimal point.
    """
    rows = slips["row"]
    columns = slips["column"]
    is_special = np.zeros(len(slips), dtype=bool)
    if not len(slips):
        return is_special
    numbers = findings.part(np.isin(findings["column"], dataset.measurements))
    for other in outer_columns(range(len(dataset.names))):
        levels = dataset.column(other).levels.codes + 1
        sizes = np.bincount(levels[dataset.rows], minlength=levels.max() + 1)
        is_explained = np.zeros(len(slips), dtype=bool)
        if sizes.max() >= _LEAST_USUAL * len(dataset.rows):
            is_explained = _in_flagged_level(levels, sizes, np.unique(numbers["row"]))[rows]
        elif other in dataset.text_columns:
            for column in np.unique(columns).tolist():
                flagged = numbers["row"][numbers["column"] == column]
                is_group = _in_flagged_level(levels, sizes, flagged) & (sizes[levels] > 1)
                is_explained |= (columns == column) & is_group[rows]
        is_special |= is_explained & (columns != other)
    return is_special


def _in_flagged_level(levels: Integers, sizes: Integers, flagged: Integers) -> Mask:
    """For each row, whether most rows of its level are flagged. The commonest level never is."""
    is_mostly = 2 * np.bincount(levels[flagged], minlength=len(sizes)) > sizes
    is_mostly[sizes.argmax()] = False
    return np.asarray(is_mostly[levels])

"""Whether a result is of the table that is to be exported."""

import numpy as np
import pandas as pd

from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.findings import Subject
from ddc.findings.inputs import all_numbers_of, non_numeric_columns
from ddc.workbook import Table

_COMPARED_AT_ONCE = 500_000  # cells; a comparison takes several copies of them


def require_same_table(table: Table, outcome: Outcome) -> None:
    if not isinstance(table, Table):
        raise InputError(
            f"export needs a table from ddc.read_table, but got a {type(table).__name__}. "
            "For a DataFrame, use result.imputed or result.findings."
        )
    if difference := _difference(table, outcome.subject):
        raise InputError(
            f"This result is of another table: {difference}. Run ddc.detect on the table to export."
        )


def _difference(table: Table, subject: Subject) -> str | None:
    """The table is taken as its file has it, since its frame may have been edited."""
    seen = subject.frame
    if seen.shape != (len(table.layout.rows), len(table.names)):
        return f"it has {seen.shape[0]:,} rows and {seen.shape[1]:,} columns"
    for own, name in zip(subject.names, table.names, strict=True):
        if own != name and not isinstance(seen.columns, pd.RangeIndex):  # an array has no names
            return f'it has a column "{own}" in the place of "{name}"'
    texts = non_numeric_columns(seen, range(seen.shape[1]))
    others = [j for j in texts if not _has_same_texts(table, seen, j)]
    others += _with_other_numbers(table, seen, np.delete(np.arange(seen.shape[1]), texts).tolist())
    if subject.table:
        # Text among numbers is missing in a frame, and yet has findings and suggestions.
        cells = [*subject.table.stray_text, *table.stray_text]
        ours, theirs = (t.grid.texts_at(t.flat(cells)).to_pylist() for t in (table, subject.table))
        others += [cell.column for cell, a, b in zip(cells, ours, theirs, strict=True) if a != b]
    return f'the values of "{table.names[min(others)]}" differ' if others else None


def _has_same_texts(table: Table, seen: pd.DataFrame, column: int) -> bool:
    own = seen.iloc[:, column].astype("str").fillna("").str.strip()
    texts = table.grid.texts(table.layout.columns[[column]], table.layout.rows)
    return own.reset_index(drop=True).equals(pd.Series(texts, dtype="str"))


def _with_other_numbers(table: Table, seen: pd.DataFrame, columns: list[int]) -> list[int]:
    step, found = max(_COMPARED_AT_ONCE // len(seen), 1), []
    for part in (columns[start : start + step] for start in range(0, len(columns), step)):
        ours, theirs = table.numbers.values[part], all_numbers_of(seen, part)
        is_same = np.isclose(ours, theirs, rtol=1e-12, atol=0, equal_nan=True).all(axis=1)
        found += np.compress(~is_same, part).tolist()
    return found

"""The check that a result was computed from the table that is to be exported."""

import numpy as np
import pandas as pd

from ddc.checks import Outcome
from ddc.errors import InputError
from ddc.findings import Dataset
from ddc.findings.inputs import all_numbers_of
from ddc.workbook import Table
from ddc.workbook.column import non_numeric_columns

_COMPARED_AT_ONCE = 500_000  # cells; a comparison takes several copies of them


def require_same_table(table: Table, outcome: Outcome) -> None:
    """Raise an InputError unless the outcome was computed from this table."""
    if not isinstance(table, Table):
        raise InputError(
            f"export needs a table from ddc.read_table, but got a {type(table).__name__}. "
            "For a DataFrame, use result.imputed or result.findings."
        )
    if difference := _difference(table, outcome.dataset):
        raise InputError(
            f"This result is of another table: {difference}. Run ddc.detect on the table to export."
        )


def _difference(table: Table, dataset: Dataset) -> str | None:
    """Describe how the analysed data differs from the table's file, or return None."""
    frame = dataset.frame
    if frame.shape != (len(table.layout.rows), len(table.names)):
        return f"it has {frame.shape[0]:,} rows and {frame.shape[1]:,} columns"
    has_names = not isinstance(frame.columns, pd.RangeIndex)  # an array has none
    for analysed_name, name in zip(dataset.names, table.names, strict=True):
        if has_names and analysed_name != name:
            return f'it has a column "{analysed_name}" in the place of "{name}"'
    text_columns = non_numeric_columns(frame, range(frame.shape[1]))
    differing = [j for j in text_columns if not _has_same_texts(table, frame, j)]
    differing += _with_other_numbers(
        table, frame, np.delete(np.arange(frame.shape[1]), text_columns).tolist()
    )
    if dataset.table:
        # Text among numbers is missing in a frame, and yet has findings and suggestions.
        cells = [*dataset.table.stray_text, *table.stray_text]
        in_table, analysed = (
            source.grid.texts_at(source.flat(cells)).to_pylist()
            for source in (table, dataset.table)
        )
        differing += [
            cell.column
            for cell, text, other in zip(cells, in_table, analysed, strict=True)
            if text != other
        ]
    return f'the values of "{table.names[min(differing)]}" differ' if differing else None


def _has_same_texts(table: Table, frame: pd.DataFrame, column: int) -> bool:
    analysed = frame.iloc[:, column].astype("str").fillna("").str.strip()
    texts = table.label_texts(column)
    return analysed.reset_index(drop=True).equals(pd.Series(texts, dtype="str"))


def _with_other_numbers(table: Table, frame: pd.DataFrame, columns: list[int]) -> list[int]:
    """Return those of these columns whose numbers differ between the table and the frame."""
    step = max(_COMPARED_AT_ONCE // len(frame), 1)
    found = []
    for part in (columns[start : start + step] for start in range(0, len(columns), step)):
        in_table = table.numbers.values[part]
        analysed = all_numbers_of(frame, part)
        is_same = np.isclose(in_table, analysed, rtol=1e-12, atol=0, equal_nan=True).all(axis=1)
        found += np.compress(~is_same, part).tolist()
    return found

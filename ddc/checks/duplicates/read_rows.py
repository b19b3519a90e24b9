"""What dropping a repeated row would do to the formulas that read it."""

from collections.abc import Collection, Sequence

import pandas as pd

from ddc.findings import Dataset
from ddc.workbook import Edit, Edits, Mark
from ddc.workbook.computed import formulas_of
from ddc.workbook.writers.dropping.notes import some
from ddc.workbook.writers.dropping.planning import plan_dropping
from ddc.workbook.writers.dropping.readers import Fate, Reader


def readers_by_row(dataset: Dataset, rows: Collection[int]) -> dict[int, Sequence[Reader]]:
    """The formulas that depend on where each of these rows is, if all of them are dropped."""
    table = dataset.table
    book = formulas_of(table) if table and rows else None
    if not (table and book and any(book.sheets.values())):
        return {}
    changes = [
        Edit(
            cell=cell,
            mark=Mark.DECIDED,
            reason="",
            changes=True,
            value=None if pd.isna(value) else value,
        )
        for cell, value in dataset.corrections.values.items()
    ]
    edits = Edits(cells=changes, dropped_rows=frozenset({*rows, *dataset.corrections.dropped_rows}))
    by_line: dict[int, list[Reader]] = {}
    for reader in plan_dropping([(table, edits)]).readers:
        by_line.setdefault(reader.line, []).append(reader)
    return {row: by_line.get(int(table.file_rows[row]), ()) for row in rows}


def keep_their_meaning(readers: Sequence[Reader]) -> bool:
    """Whether all these formulas are plainly right without the row."""
    return all(reader.fate in (Fate.TWIN, Fate.ONE_TERM_LESS) for reader in readers)


def sentences_on(readers: Sequence[Reader]) -> list[str]:
    """Say which formulas read a row, and what they would read without it."""
    holders: dict[int | None, dict[str, None]] = {}
    for reader in readers:
        holders.setdefault(reader.target, {})[reader.holder] = None
    return [
        f"If it is dropped, {some(names)} "
        + ("may read an empty cell." if target is None else f"will read row {target + 1} instead.")
        for target, names in holders.items()
    ]

"""Why a bulk action or an export skips a cell."""

from collections import Counter

import numpy as np

from ddc.arrays import Integers
from ddc.findings import Spared
from ddc.review.decisions import can_change
from ddc.wording import count
from ddc.workbook import Cell, Computed, Table, computed
from ddc.workbook.computed import has_formulas

WHY_SPARED = {
    Spared.PROTECTED: "their column is protected",
    Spared.TEXT: "text in place of a number",
    Spared.INFINITE: "an infinite value in place of a number",
    Spared.CATEGORY: "only a decision changes a category",
    Spared.NEEDS_DECISION: "only a decision changes them",
    Spared.SHIFTED: "their whole column has shifted, which is better undone than guessed",
    Spared.CONTESTED: "the table cannot tell them from another cell that may be wrong",
    Spared.BREAKS_RULE: "a new value would break a sum or another relation",
    Spared.NO_SUGGESTION: "the rest of their rows gives no ground for another value",
    Spared.FORMULA: "formulas are overwritten only on request",
    Spared.ARRAY_FORMULA: "they are part of an array formula",
    Spared.MERGED: "a merged cell lies over them",
    Spared.STALE: "their formulas depend on cells that you changed, and will give new results",
    Spared.PART_OF_FIX: "they can only change together with another cell, which stays",
    Spared.CHANGED: "you have already changed them",
    Spared.NOT_ANALYSED: "their row or column is not analysed",
    Spared.DECIDED: "you decided so",
    Spared.REPEAT: "a repeated row is dropped or kept as a whole",
    Spared.NO_REPEAT: "their rows repeat no other",
    Spared.LAST_COPY: "you dropped the row that they repeat",
    Spared.NO_COPY: "they repeat only a key, and differ in other cells",
    Spared.NOT_SURE: "no repair is sure, so that is for you to judge",
}
FIRST_STAYS = "The first of each stays."
ROW_IS_DROPPED = "You dropped its row. Take that back to decide about its cells."


def describe_bulk_result(decided: int, spared: Counter[Spared]) -> str:
    """Say how many findings a bulk action decided, and why it skipped the others."""
    left = [f"Not decided ({amount:,}): {WHY_SPARED[why]}." for why, amount in spared.items()]
    return " ".join([f"Decided {count(decided, 'finding')}.", *left])


def describe_skipped(spared: Counter[Spared]) -> list[str]:
    """Say, for each reason, how many cells a bulk action would skip."""
    return [f"{n:,} would stay unchanged: {WHY_SPARED[why]}." for why, n in spared.items()]


def obstacle(table: Table, cell: Cell, overwrite_formulas: bool) -> Spared | None:
    """Why this cell cannot take a new value, such as a protected column, or None."""
    if not can_change(table, cell.column):
        return Spared.PROTECTED
    if table.is_covered(cell):
        return Spared.MERGED
    if (kind := computed(table, cell)) == Computed.BY_ARRAY_FORMULA:
        return Spared.ARRAY_FORMULA
    return Spared.FORMULA if kind and not overwrite_formulas else None


def obstacles(table: Table, rows: Integers, columns: Integers) -> Integers:
    """The value of each cell's `obstacle`, or 0. Formulas count as obstacles."""
    if has_formulas(table) or table.covered is not None:
        cells = map(Cell, rows.tolist(), columns.tolist())
        return np.array([obstacle(table, cell, False) or 0 for cell in cells], dtype=np.int64)
    protected = [j for j in np.unique(columns).tolist() if not can_change(table, j)]
    return np.isin(columns, protected) * Spared.PROTECTED.value

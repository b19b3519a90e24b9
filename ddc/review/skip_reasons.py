"""Why a bulk action or an export skips a cell."""

from collections import Counter

import numpy as np

from ddc.arrays import Integers
from ddc.findings import SkipReason
from ddc.review.decisions import can_change
from ddc.wording import count
from ddc.workbook import Cell, Computed, Table, computed
from ddc.workbook.computed import has_formulas

WHY_SKIPPED = {
    SkipReason.PROTECTED: "their column is protected",
    SkipReason.TEXT: "text in place of a number",
    SkipReason.INFINITE: "an infinite value in place of a number",
    SkipReason.CATEGORY: "only a decision changes a category",
    SkipReason.NEEDS_DECISION: "only a decision changes them",
    SkipReason.SHIFTED: "their whole column has shifted, which is better undone than guessed",
    SkipReason.CONTESTED: "the table cannot tell them from another cell that may be wrong",
    SkipReason.BREAKS_RULE: "a new value would break a sum or another relation",
    SkipReason.NO_SUGGESTION: "the rest of their rows gives no ground for another value",
    SkipReason.FORMULA: "formulas are overwritten only on request",
    SkipReason.ARRAY_FORMULA: "they are part of an array formula",
    SkipReason.MERGED: "a merged cell lies over them",
    SkipReason.STALE: "their formulas depend on cells that you changed, and will give new results",
    SkipReason.PART_OF_FIX: "they can only change together with another cell, which stays",
    SkipReason.CHANGED: "you have already changed them",
    SkipReason.NOT_ANALYSED: "their row or column is not analysed",
    SkipReason.DECIDED: "you decided so",
    SkipReason.REPEAT: "a repeated row is dropped or kept as a whole",
    SkipReason.NO_REPEAT: "their rows repeat no other",
    SkipReason.LAST_COPY: "you dropped the row that they repeat",
    SkipReason.NO_COPY: "they repeat only a key, and differ in other cells",
    SkipReason.NOT_SURE: "no repair is sure, so that is for you to judge",
}
FIRST_STAYS = "The first of each stays."
ROW_IS_DROPPED = "You dropped its row. Take that back to decide about its cells."


def describe_bulk_result(decided: int, skipped: Counter[SkipReason]) -> str:
    """Say how many findings a bulk action decided, and why it skipped the others."""
    left = [f"Not decided ({amount:,}): {WHY_SKIPPED[why]}." for why, amount in skipped.items()]
    return " ".join([f"Decided {count(decided, 'finding')}.", *left])


def describe_skipped(skipped: Counter[SkipReason]) -> list[str]:
    """Say, for each reason, how many cells a bulk action would skip."""
    return [f"{n:,} would stay unchanged: {WHY_SKIPPED[why]}." for why, n in skipped.items()]


def obstacle(table: Table, cell: Cell, overwrite_formulas: bool) -> SkipReason | None:
    """Why this cell cannot take a new value, such as a protected column, or None."""
    if not can_change(table, cell.column):
        return SkipReason.PROTECTED
    if table.is_covered(cell):
        return SkipReason.MERGED
    if (kind := computed(table, cell)) == Computed.BY_ARRAY_FORMULA:
        return SkipReason.ARRAY_FORMULA
    return SkipReason.FORMULA if kind and not overwrite_formulas else None


def obstacles(table: Table, rows: Integers, columns: Integers) -> Integers:
    """The value of each cell's `obstacle`, or 0. Formulas count as obstacles."""
    if has_formulas(table) or table.covered is not None:
        cells = map(Cell, rows.tolist(), columns.tolist())
        return np.array([obstacle(table, cell, False) or 0 for cell in cells], dtype=np.int64)
    protected = [j for j in np.unique(columns).tolist() if not can_change(table, j)]
    return np.where(np.isin(columns, protected), SkipReason.PROTECTED.value, 0)

"""What an export does to the table: its rows, and each changed column's total and extremes."""

import math
from collections import Counter
from numbers import Real
from typing import NamedTuple

import numpy as np

from ddc.arrays import Floats
from ddc.errors import listing
from ddc.review.decisions import number_in
from ddc.wording import number
from ddc.workbook import Edits, Table
from ddc.workbook.options import IGNORED, LABEL
from ddc.workbook.writers.results import results_after

_HEADER = ("Column", "Cells changed", "Total", "Lowest", "Highest")
_DIGITS = 15


class Figures(NamedTuple):
    """The total and extremes of a column. Each is None if it has no numbers."""

    total: float | None = None
    lowest: float | None = None
    highest: float | None = None

    @classmethod
    def of(cls, numbers: Floats) -> "Figures":
        """Sum up the finite numbers."""
        known = numbers[np.isfinite(numbers)]
        if not known.size:
            return cls()
        with np.errstate(over="ignore"):
            size = float(np.abs(known).sum())
        # Floating point leaves noise of the size of the terms, even where those cancel.
        decimals = _DIGITS - math.ceil(math.log10(size)) if 0 < size < math.inf else 0
        total = round(math.fsum(known), decimals) + 0.0 if size < math.inf else None
        return cls(total=total, lowest=float(known.min()), highest=float(known.max()))


class ColumnChange(NamedTuple):
    """How an export changes one column, through edited cells or dropped rows."""

    name: str
    cells: int
    before: Figures
    after: Figures

    @property
    def line(self) -> tuple[str, ...]:
        """The column's line in the table of changes."""
        return self.name, f"{self.cells:,}", *map(_from_to, self.before, self.after)


class BeforeAfter(NamedTuple):
    """The row count, and the figures of each changed column, before and after an export."""

    rows_before: int
    rows_after: int
    columns: list[ColumnChange]  # those with changed cells first
    remarks: list[str]

    @classmethod
    def of(cls, table: Table, edits: Edits) -> "BeforeAfter":
        """Compare a table with what these edits would make of it."""
        changed = Counter(edit.cell.column for edit in edits.changes)
        results = results_after(table, edits).in_table
        by_column: dict[int, dict[int, object]] = {}
        for cell, value in {**{e.cell: e.value for e in edits.changes}, **results}.items():
            by_column.setdefault(cell.column, {})[cell.row] = value
        time_columns = table.timeline.reasons if table.timeline else {}
        measured = {
            j
            for j, role in enumerate(table.roles)
            if role.numeric and role.name not in (LABEL, IGNORED)
        }
        altered = set(by_column)
        if edits.dropped_rows:
            altered |= measured - time_columns.keys()
        # A total without some of its terms would mislead.
        unknown = {
            cell.column
            for cell, result in results.items()
            if result is None and cell.row not in table.left_out_rows
        }
        columns = []
        for j in [*sorted(changed), *sorted(altered - changed.keys())]:
            before = after = Figures()
            if j in measured and j not in unknown:
                before, after = _figures(table, j, by_column.get(j, {}), edits)
            if changed[j] or before != after:
                columns.append(
                    ColumnChange(name=table.names[j], cells=changed[j], before=before, after=after)
                )
        rows = len(table.layout.rows)
        remarks = _remarks(table, unknown) if columns else []
        return cls(
            rows_before=rows,
            rows_after=rows - len(edits.dropped_rows),
            columns=columns,
            remarks=remarks,
        )

    @property
    def lines(self) -> list[tuple[str, ...]]:
        """The header and a line for each column. Where only text changes, there are no figures."""
        lines = [_HEADER, *(column.line for column in self.columns)]
        has_figures = any(any(line[2:]) for line in lines[1:])
        return lines if has_figures else [line[:2] for line in lines]

    @property
    def rows(self) -> str:
        """A sentence with the row counts."""
        return f"Rows: {self.rows_before:,} before, {self.rows_after:,} after."


def _figures(
    table: Table, column: int, changes: dict[int, object], edits: Edits
) -> tuple[Figures, Figures]:
    old = table.numbers.values[column]
    new = old.copy()
    for row, value in changes.items():
        new[row] = _as_number(table, column, value)
    left_out = [*table.left_out_rows]
    before, after = np.delete(old, left_out), np.delete(new, [*left_out, *edits.dropped_rows])
    return Figures.of(before), Figures.of(after)


def _as_number(table: Table, column: int, value: object) -> float:
    if isinstance(value, str):
        return number_in(table, column, value)
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan


def _remarks(table: Table, unknown: set[int]) -> list[str]:
    remarks = []
    if table.left_out_rows:
        remarks.append("The figures leave out rows that are not checked, such as a total.")
    if unknown:
        names = listing(table.names[j] for j in sorted(unknown))
        remarks.append(f"Formulas in {names} will give new results, which the figures lack.")
    return remarks


def _from_to(before: float | None, after: float | None) -> str:
    old, new = ("none" if figure is None else number(figure, _DIGITS) for figure in (before, after))
    if old != new:
        return f"{old} → {new}"
    return "" if before is None else old

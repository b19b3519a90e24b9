"""Warnings for outputs that hold the results of formulas as plain values."""

from ddc.tables.cells.grid import Cell
from ddc.tables.computed import Staleness
from ddc.tables.readers.workbook import Workbook
from ddc.tables.table import Table
from ddc.tables.writers.edits import Edits


def stale_values_note(table: Table, edits: Edits, stale: Staleness, holder: str) -> list[str]:
    """Name the results that are out of date, in an output that also lacks the dropped rows."""
    if not isinstance(table.origin, Workbook):
        return []
    if not table.origin.can_be_patched:
        return unknown_formulas_note(edits)
    if dropped := edits.dropped_rows:
        gone = [Cell(row, column) for row in dropped for column in range(len(table.names))]
        stale = Staleness(table, [*gone, *(edit.cell for edit in edits.changes)])
    cells = [cell for cell in stale.in_table if cell.row not in dropped]
    return [old_results(table, cells, holder)] if cells else []


def old_results(table: Table, cells: list[Cell], holder: str) -> str:
    return f"{holder} holds out-of-date results of the formulas in {table.addresses(cells)}."


def unknown_formulas_note(edits: Edits) -> list[str]:
    """For a workbook whose formulas cannot be read, so that no address can be named."""
    note = "Any formula that depends on a changed cell comes back with its old result."
    return [note] if edits.changes else []

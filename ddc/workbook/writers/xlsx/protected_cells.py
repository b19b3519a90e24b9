"""Edits that a worksheet cannot take, and notes on changes to hidden or protected cells."""

from dataclasses import replace

from ddc.formats.addresses import Cell, addresses
from ddc.formats.declared import Declared
from ddc.formats.xlsx.editing import guards
from ddc.formats.xlsx.editing.cells import PatchedSheet
from ddc.formats.xlsx.package import Element, Package
from ddc.formats.xlsx.table_parts import in_headers
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits


def possible_edits(
    table: Table, edits: Edits, package: Package, part: str, skeleton: Element
) -> tuple[Edits, list[str]]:
    """The edits without those that would damage the workbook, and notes that name the rest."""
    cells = [*(edit.cell for edit in edits.cells), *edits.rewritten]
    by_file_cell = {table.file_cell(*cell): cell for cell in cells}
    changed = {table.file_cell(*cell) for cell in edits.new_values}
    covered = guards.covered(skeleton, by_file_cell)
    headers = in_headers(package, part, changed)
    reasons = (
        (covered & changed, "a merged cell lies over it. Unmerge it in the workbook first"),
        (headers, "it names a column of an Excel table. Rename that in the workbook"),
    )
    notes = [
        f"Not carried out in {addresses(refused)}: {why}." for refused, why in reasons if refused
    ]
    skipped = {by_file_cell[cell] for cell in covered | headers}
    kept = [edit for edit in edits.cells if edit.cell not in skipped]
    rewritten = {cell: text for cell, text in edits.rewritten.items() if cell not in skipped}
    return replace(edits, cells=kept, rewritten=rewritten), notes


def guard_notes(
    declared: Declared,
    patched: PatchedSheet,
    skeleton: Element,
    changed: set[Cell],
    on_hidden_sheet: bool,
) -> list[str]:
    """Name the changed file cells that are hidden, locked or validated."""
    if not changed:
        return []
    locked = set(filter(patched.is_locked, guards.under_protection(skeleton, changed)))
    rows, columns = declared.hidden_rows, declared.hidden_columns
    hidden = {cell for cell in changed if cell.row in rows or cell.column in columns}
    messages = (
        (changed if on_hidden_sheet else set(), "Cells of a hidden sheet change: {}."),
        (
            hidden,
            "Cells in hidden rows or columns change: {}. They stay hidden.",
        ),
        (locked, "Locked cells of a protected sheet change: {}. The sheet stays protected."),
        (
            guards.validated(skeleton, changed),
            "Cells with data validation change: {}. The new values are not held to its rules.",
        ),
    )
    return [text.format(addresses(cells)) for cells, text in messages if cells]

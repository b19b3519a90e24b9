"""Edits that a sheet cannot take, and notes on changes to hidden or protected cells."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from ddc.formats.addresses import Area, Cell, addresses, cells_in
from ddc.formats.declared import Allows, Declared
from ddc.formats.formulas.formula import Formula
from ddc.workbook.computed import values_of_range
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits


def possible_edits(
    table: Table, edits: Edits, merged: Sequence[Area], in_headers: Callable[[set[Cell]], set[Cell]]
) -> tuple[Edits, list[str]]:
    """The edits without those that would damage the workbook, and notes that name the rest."""
    cells = [*(edit.cell for edit in edits.cells), *edits.rewritten]
    by_file_cell = {table.file_cell(*cell): cell for cell in cells}
    changed = {table.file_cell(*cell) for cell in edits.new_values}
    covered = cells_in(list(merged), by_file_cell) - {Cell(area.top, area.left) for area in merged}
    headers = in_headers(changed)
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
    changed: set[Cell],
    *,
    locked: set[Cell],
    validated: set[Cell],
    on_hidden_sheet: bool,
) -> list[str]:
    """Name the changed file cells that are hidden, locked or validated."""
    if not changed:
        return []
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
            validated,
            "Cells with data validation change: {}. The new values are not held to its rules.",
        ),
    )
    return [text.format(addresses(cells)) for cells, text in messages if cells]


def unlisted(table: Table, validated: set[Cell], values: Mapping[Cell, object]) -> set[Cell]:
    """The validated file cells, but for those whose new value is an entry of their own list."""
    listed = set()
    for rule in table.grid.declared.validations if validated else ():
        cells = cells_in(list(rule.areas), validated)
        if cells and rule.allows == Allows.LIST:
            source = Formula.at(rule.anchor, rule.formulas[0] if rule.formulas else "")
            entries = set(rule.choices) or values_of_range(table, source)
            listed |= {cell for cell in cells if values[cell] in entries}
    return validated - listed


def unlinked_note(cells: Collection[Cell]) -> list[str]:
    """Name the changed cells that lose their hyperlink."""
    return [f"The hyperlink in {addresses(cells)} goes with the old value."] if cells else []

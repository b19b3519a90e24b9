"""Stored results of formulas that a change makes stale: notes on them, and their removal."""

from dataclasses import replace

from ddc.formats.addresses import Area, Cell
from ddc.formats.sheets.reading import Workbook
from ddc.formats.xlsx.formulas import stored_results
from ddc.formats.xlsx.package import Package
from ddc.formats.xlsx.sheet_xml import SheetXml
from ddc.workbook.computed import Staleness
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import Edits
from ddc.workbook.writers.erased import Erased

# Flags, counts and differences give these whatever their cells held.
_COMMON = "0", "1"


def revealing_results(table: Table, erased: Erased, stale: Staleness) -> dict[str, list[Cell]]:
    """By sheet, the file cells whose stored results show a value that was blanked or replaced."""
    areas: dict[str, list[Area]] = {}
    for name, formula in stale.anywhere:
        areas.setdefault(name, []).append(formula.fills)
    if not (areas and erased):
        return {}
    package = Package(table.source.content)
    found = {}
    for name, filled in areas.items():
        results = stored_results(SheetXml(package.read(package.sheets()[name])), filled)
        if cells := [cell for cell, text in results if text not in _COMMON and erased.is_in(text)]:
            found[name] = cells
    return found


def without_revealing_results(
    table: Table, edits: Edits, stale: Staleness
) -> tuple[Edits, list[str]]:
    """Empty the cells whose formula results show an erased value, and return a note on them."""
    erased = Erased([(table, edits.new_values)])
    in_file = set(revealing_results(table, erased, stale).get(table.sheet or "", ()))
    cells = [cell for cell in stale.in_table if table.file_cell(*cell) in in_file]
    if not cells:
        return edits, []
    note = f"Left empty, as the formula's result showed an old value: {table.addresses(cells)}."
    return replace(edits, rewritten={**edits.rewritten, **dict.fromkeys(cells)}), [note]


def stale_values_note(table: Table, edits: Edits, stale: Staleness, holder: str) -> list[str]:
    """Name the results that are out of date, in an output that also lacks the dropped rows."""
    if not isinstance(table.origin, Workbook):
        return []
    if not table.origin.can_be_patched:
        return unknown_formulas_note(edits)
    if dropped := edits.dropped_rows:
        gone = [Cell(row, column) for row in dropped for column in range(len(table.names))]
        stale = Staleness(table, [*gone, *(edit.cell for edit in edits.changes)])
    cells = [
        cell for cell in stale.in_table if cell.row not in dropped and cell not in edits.rewritten
    ]
    return [old_results(table, cells, holder)] if cells else []


def old_results(table: Table, cells: list[Cell], holder: str) -> str:
    """Return the sentence that says which stale results an output, the `holder`, contains."""
    return f"{holder} holds out-of-date results of the formulas in {table.addresses(cells)}."


def unknown_formulas_note(edits: Edits) -> list[str]:
    """Return the note on stale results for a workbook whose formulas cannot be read."""
    note = "Any formula that depends on a changed cell comes back with its old result."
    return [note] if edits.changes else []

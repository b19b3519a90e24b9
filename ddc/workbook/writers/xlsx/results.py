"""The new results of formulas, in the user's own workbook."""

from ddc.formats.formulas.recalculating.changes import Changes
from ddc.formats.xlsx.editing.results import refresh_results
from ddc.formats.xlsx.package import Package
from ddc.workbook.computed import formulas_of, recalculated
from ddc.workbook.table import Table
from ddc.workbook.writers.edits import PIVOTS_STAY
from ddc.workbook.writers.results import results_notes


def refresh(package: Package, table: Table, changes: Changes) -> list[str]:
    """Store the results after the changes in a table's file, and return notes on what stays old.

    The changed cells must have been written, and no row deleted yet.
    """
    book = formulas_of(table)
    if book is None or not (any(changes.values.values()) or changes.deletion):
        return []
    results = recalculated(table, changes)
    refresh_results(package, book, changes, results)
    notes = results_notes(results)
    if package.links(package.workbook, "pivotCacheDefinition"):
        notes.append(PIVOTS_STAY)
    return notes

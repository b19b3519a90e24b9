"""Taking the marks of an earlier export out of a workbook."""

from collections.abc import Collection

from ddc.formats.addresses import Cell
from ddc.formats.files import Source
from ddc.formats.plain_numbers import BLANK
from ddc.formats.reading import workbook_reader
from ddc.formats.xlsx.editing.notes import has_our_notes, remove_notes, sign_notes
from ddc.formats.xlsx.editing.shared_strings import empty_unused_strings
from ddc.formats.xlsx.editing.sheet_list import is_referred_to, remove_sheet
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.package import Package
from ddc.formats.xlsx.table_parts import in_headers
from ddc.workbook.table import Table
from ddc.workbook.writers import change_log
from ddc.workbook.writers.edits import COLOURS, Edits


def has_our_colours(package: Package) -> bool:
    """Whether any of the workbook's styles mentions the colour of a mark."""
    styles = package.read_linked("styles")
    return any(colour.encode() in styles for colour in COLOURS)


def recognise_notes(package: Package, styles: Styles) -> None:
    """Find our notes by their cells' colours, where another program has dropped their author."""
    coloured = styles.in_colours(COLOURS)
    for part in package.sheets().values():
        sign_notes(package, part, coloured)


def is_marked(source: Source, edited: Collection[str], package: Package) -> bool:
    """Whether the workbook has notes or a sheet by DDC. Only then do its colours count as marks."""
    has_notes = any(has_our_notes(package, part) for part in package.sheets().values())
    return has_notes or bool(_sheets_of_changes(source, edited, package))


def remove_marks(
    source: Source, edited: Collection[str], package: Package, styles: Styles
) -> list[str]:
    """Remove the colours and notes of every sheet, and the sheets of changes. Returns notes."""
    for part in package.sheets().values():
        remove_notes(package, part)
    styles.remove_colours(COLOURS)
    notes = []
    for name in _sheets_of_changes(source, edited, package):
        if is_referred_to(package, name):
            notes.append(
                f'The sheet "{name}" of an earlier export stays, as your workbook refers to it. '
                "It holds the values that were replaced then."
            )
        else:
            remove_sheet(package, name)
            empty_unused_strings(package)
    return notes


def mark_column_cells(table: Table, edits: Edits, package: Package, part: str) -> list[Cell]:
    """The file cells to empty for a column that is left out. Deleting it could break references."""
    grid, layout = table.grid, table.layout
    rows = [*layout.header.tolist(), *layout.rows.tolist()]
    cells = [(i, layout.columns[j]) for j in edits.omitted_columns for i in rows]
    cells += [(layout.rows[i], j) for i in edits.omitted_rows for j in layout.columns]
    filled = [grid.file_cell(i, j) for i, j in cells if grid.codes[j, i] != BLANK]
    needed = in_headers(package, part, filled) if filled else set()
    return [cell for cell in filled if cell not in needed]


def _sheets_of_changes(source: Source, edited: Collection[str], package: Package) -> list[str]:
    """The lists of an earlier export. One that the user is now cleaning is none."""
    names = filter(change_log.is_change_sheet_name, package.sheets().keys() - edited)
    reader = workbook_reader(source)
    return sorted(n for n in names if reader and change_log.is_change_sheet(n, reader.grid(n)))

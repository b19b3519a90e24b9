"""Taking the marks of an earlier export out of a workbook."""

from collections.abc import Collection

from ddc.formats.files import Source
from ddc.formats.xlsx.editing.notes import has_our_notes, remove_notes, sign_notes
from ddc.formats.xlsx.editing.shared_strings import empty_unused_strings
from ddc.formats.xlsx.editing.sheet_list import is_referred_to, remove_sheet
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.package import Package
from ddc.workbook.writers import change_log
from ddc.workbook.writers.edits import COLOURS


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
    return has_notes or bool(change_log.earlier_change_sheets(source, edited))


def remove_marks(
    source: Source, edited: Collection[str], package: Package, styles: Styles
) -> list[str]:
    """Remove the colours and notes of every sheet, and the sheets of changes. Returns notes."""
    for part in package.sheets().values():
        remove_notes(package, part)
    styles.remove_colours(COLOURS)
    notes = []
    for name in change_log.earlier_change_sheets(source, edited):
        if is_referred_to(package, name):
            notes.append(change_log.kept_change_sheet_note(name))
        else:
            remove_sheet(package, name)
            empty_unused_strings(package)
    return notes

"""The user's own workbook, with only the chosen cells changed and the dropped rows deleted."""

from collections.abc import Sequence

from ddc.formats.formulas.recalculating.changes import Changes
from ddc.formats.xlsx.creating.sheets import SheetWriter
from ddc.formats.xlsx.deleting.obstacles import obstacles_in
from ddc.formats.xlsx.deleting.workbook import delete_lines
from ddc.formats.xlsx.editing.cells import PatchedSheet
from ddc.formats.xlsx.editing.shared_strings import empty_unused_strings
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.package import WORKBOOK_TYPES, Package
from ddc.formats.xlsx.sheet_xml import SheetXml
from ddc.workbook.writers import change_log
from ddc.workbook.writers.cell_patches import with_dropping
from ddc.workbook.writers.dropping.planning import plan_dropping
from ddc.workbook.writers.edits import (
    MACROS_STAY,
    SIGNATURE_LOST,
    Part,
    Written,
    by_sheet,
    naming_sheet,
)
from ddc.workbook.writers.xlsx import old_values
from ddc.workbook.writers.xlsx.earlier_marks import (
    has_our_colours,
    is_marked,
    recognise_notes,
    remove_marks,
)
from ddc.workbook.writers.xlsx.results import refresh
from ddc.workbook.writers.xlsx.sheet_patching import SheetPatcher


class HoldsMacroSheets(ValueError):
    """The workbook has sheets of Excel 4 macros, which no xlsx file may have."""


def patch_workbook(parts: Sequence[Part], suffix: str) -> Written:
    """Write the edits into the xlsx or xlsm file that the tables were read from."""
    source, marking = parts[0][0].source, parts[0][1].marking
    package = Package(source.content)
    has_colours = has_our_colours(package)
    styles = Styles(package)
    tables = by_sheet(parts)
    notes = _drop_macros(package) if suffix == ".xlsx" else []
    is_altered = _set_type(package, WORKBOOK_TYPES[suffix]) or bool(notes)
    if has_colours:
        recognise_notes(package, styles)
    if not marking and is_marked(source, tables, package):
        notes += remove_marks(source, tables, package, styles)
        is_altered = True
    part_of = package.sheets()
    sheets = [SheetPatcher(package, name, part_of[name], tables[name], parts) for name in tables]
    working = [sheet for sheet in sheets if sheet.has_work]
    if not (working or is_altered):
        return Written(source.content, notes)
    of_workbook = _edit(package, styles, working) if working else []
    for sheet in working:
        notes += naming_sheet(sheet.name, sheet.notes) if len(sheets) > 1 else sheet.notes
    notes += of_workbook
    if package.remove("", "origin"):
        notes.append(SIGNATURE_LOST)
    return Written(package.save(), notes)


def _edit(package: Package, styles: Styles, sheets: Sequence[SheetPatcher]) -> list[str]:
    """Make the edits of all sheets, and return the notes that are about no one sheet."""
    parts = [part for sheet in sheets for part in sheet.parts]
    table, marking = parts[0][0], parts[0][1].marking
    had_marks = any(sheet.patches for sheet in sheets)
    dropping = plan_dropping(parts, obstacles_in(package))
    is_visible = package.visibility()
    for sheet in sheets:
        sheet.write(styles, dropping, is_hidden=not is_visible[sheet.name])
    notes = list(dropping.notes)
    drops_rows = any(edits.dropped_rows for _, edits in parts)
    if drops_rows or any(edits.changes for _, edits in parts):
        new_values = {sheet.name: sheet.new_values for sheet in sheets}
        for name in dropping.values.keys() - new_values.keys():
            new_values[name] = dropping.values[name]
            part = package.sheets()[name]
            xml = SheetXml(package.current(part))
            patched = PatchedSheet(xml, with_dropping({}, dropping, name), styles)
            package.write(part, b"".join(SheetXml.around(xml.skeleton(), patched.rows())))
        notes += refresh(package, table, Changes(values=new_values, deletion=dropping.deletion))
        if drops_rows:
            delete_lines(package, dropping.deletion, dropping.emptied)
        if not marking:
            notes += old_values.clear_workbook(package, {s.name: s.erased for s in sheets})
    if dropping.deletion and package.links(package.workbook, "vbaProject"):
        notes.append(MACROS_STAY)
    if had_marks and not marking:
        empty_unused_strings(package)
    writer = SheetWriter(package, styles)
    for listed in change_log.change_sheets(parts, styles, dropping.deletion):
        writer.add(change_log.SHEET_NAME, listed)
    return notes


def _set_type(package: Package, content_type: str) -> bool:
    """Set the workbook's content type. Return whether it had another, such as a template's."""
    differs = package.content_type(package.workbook) != content_type
    if differs:
        package.set_content_type(package.workbook, content_type)
    return differs


def _drop_macros(package: Package) -> list[str]:
    if any(link.kind.endswith("Macrosheet") for link in package.links(package.workbook)):
        raise HoldsMacroSheets
    if package.remove(package.workbook, "vbaProject"):
        return ["An xlsx file cannot hold the workbook's macros. Export as xlsm to keep them."]
    return []

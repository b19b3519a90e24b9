"""The user's own workbook, with only the chosen cells changed."""

from dataclasses import replace
from functools import cached_property

from ddc.errors import listing
from ddc.formats.addresses import Cell, address, addresses
from ddc.formats.xlsx.creating.sheets import SheetWriter
from ddc.formats.xlsx.editing.cells import CellPatch, PatchedSheet
from ddc.formats.xlsx.editing.notes import add_notes, remove_notes
from ddc.formats.xlsx.editing.shared_strings import empty_unused_strings
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.package import WORKBOOK_TYPES, Element, Package, child_in_order
from ddc.formats.xlsx.sheet_xml import SheetXml
from ddc.formats.xlsx.table_parts import restate_totals
from ddc.workbook.computed import Staleness
from ddc.workbook.table import Table
from ddc.workbook.writers import change_log
from ddc.workbook.writers.edits import COLOURS, Edits, Written
from ddc.workbook.writers.erased import Erased
from ddc.workbook.writers.staleness import revealing_results, stale_values_note
from ddc.workbook.writers.xlsx import old_values
from ddc.workbook.writers.xlsx.cell_patches import patches_for
from ddc.workbook.writers.xlsx.earlier_marks import (
    has_our_colours,
    is_marked,
    mark_column_cells,
    recognise_notes,
    remove_marks,
)
from ddc.workbook.writers.xlsx.kept_rows import KEPT_ROWS_SHEET, kept_rows_sheet
from ddc.workbook.writers.xlsx.protected_cells import guard_notes, possible_edits

_BEFORE_CALCULATION = {"sheets", "functionGroups", "externalReferences", "definedNames"}


class HoldsMacroSheets(ValueError):
    """The workbook has sheets of Excel 4 macros, which no xlsx file may have."""


def patch_workbook(table: Table, sheet_name: str, edits: Edits, suffix: str) -> Written:
    """Write the edits into the xlsx or xlsm file that the table was read from."""
    book = _WorkbookPatcher(table, sheet_name)
    notes = book.drop_macros() if suffix == ".xlsx" else []
    is_altered = book.set_type(WORKBOOK_TYPES[suffix]) or bool(notes)
    if has_our_colours(book.package):
        recognise_notes(book.package, book.styles)
    if not edits.marking and is_marked(table, book.package):
        notes += remove_marks(table, book.package, book.styles)
        is_altered = True
    unmarked = book.earlier_marks(edits)
    edits, skipped_notes = book.possible(edits)
    notes += skipped_notes
    stale = Staleness(table, (edit.cell for edit in edits.changes))
    if edits.cells or edits.rewritten or edits.dropped_rows or unmarked:
        notes += book.edit(edits, unmarked, stale)
    elif not is_altered:
        return Written(table.source.content, notes)
    if book.package.remove("", "origin"):
        notes.append("The workbook's digital signature cannot be kept. Sign it again.")
    return Written(book.package.save(), notes, stale.in_table)


class _WorkbookPatcher:
    """Changes the workbook that holds a table. Most methods return notes for the user."""

    def __init__(self, table: Table, sheet_name: str) -> None:
        self._table = table
        self.package = Package(table.source.content)
        self._root = self.package.edit(self.package.workbook)
        self._part = self.package.sheets()[sheet_name]
        self._is_hidden = not self.package.visibility()[sheet_name]

    @cached_property
    def _sheet(self) -> SheetXml:
        """Read late, as removing notes may change it."""
        return SheetXml(self.package.current(self._part))

    @cached_property
    def _skeleton(self) -> Element:
        return self._sheet.skeleton()

    @cached_property
    def styles(self) -> Styles:
        return Styles(self.package)

    def set_type(self, content_type: str) -> bool:
        """Set the workbook's content type. Return whether it had another, such as a template's."""
        differs = self.package.content_type(self.package.workbook) != content_type
        if differs:
            self.package.set_content_type(self.package.workbook, content_type)
        return differs

    def drop_macros(self) -> list[str]:
        if any(
            link.kind.endswith("Macrosheet") for link in self.package.links(self.package.workbook)
        ):
            raise HoldsMacroSheets
        if self.package.remove(self.package.workbook, "vbaProject"):
            return ["An xlsx file cannot hold the workbook's macros. Export as xlsm to keep them."]
        return []

    def earlier_marks(self, edits: Edits) -> dict[Cell, CellPatch]:
        """The patches that take an earlier export's marks off this sheet's cells.

        A marked copy keeps those on changes, which are still true.
        """
        if not edits.marking:
            cells = mark_column_cells(self._table, edits, self.package, self._part)
            return dict.fromkeys(cells, CellPatch(changes=True))
        cells = remove_notes(self.package, self._part, unless=change_log.records_a_change)
        return dict.fromkeys(cells, CellPatch(old_colours=COLOURS))

    def possible(self, edits: Edits) -> tuple[Edits, list[str]]:
        return possible_edits(self._table, edits, self.package, self._part, self._skeleton)

    def edit(self, edits: Edits, unmarked: dict[Cell, CellPatch], stale: Staleness) -> list[str]:
        table = self._table
        package = self.package
        skeleton = self._skeleton
        patches, notes = patches_for(table, edits, package.from_1904)
        patches = unmarked | patches
        erased = Erased(table, {edit.cell: edit.value for edit in edits.changes}, stale.in_table)
        results = revealing_results(table, erased, stale)
        for cell in results.get(table.sheet or "", ()):
            patches[cell] = replace(patches.get(cell, CellPatch()), clears_result=True)
        patched = PatchedSheet(self._sheet, patches, self.styles)
        changed: dict[Cell, object] = {table.file_cell(*e.cell): e.value for e in edits.changes}
        notes += guard_notes(table.grid.declared, patched, skeleton, {*changed}, self._is_hidden)
        if patches:
            notes += self._add_notes(edits)
            notes += old_values.clear_sheet(package, self._part, skeleton, changed, erased)
            package.write(self._part, b"".join(SheetXml.around(skeleton, patched.rows())))
            new = {where: patch.value for where, patch in patches.items() if patch.changes}
            restate_totals(package, self._part, new)
        if changed:
            notes += self._recalculate(stale) + self._clear_results(results)
        if changed and not edits.marking:
            notes += old_values.clear_workbook(package, self._part, skeleton, erased)
        if unmarked and not edits.marking:
            empty_unused_strings(package)
        sheets = SheetWriter(package, self.styles)
        if edits.dropped_rows:
            notes += self._add_kept_rows(sheets, edits, patched, stale)
        for sheet in change_log.change_sheets(table, edits, self.styles):
            sheets.add(change_log.SHEET_NAME, sheet)
        return notes

    def _add_kept_rows(
        self, sheets: SheetWriter, edits: Edits, patched: PatchedSheet, stale: Staleness
    ) -> list[str]:
        table = self._table
        name = sheets.add(KEPT_ROWS_SHEET, kept_rows_sheet(table, edits, patched, self.styles))
        note = (
            f'The table without the dropped rows is on the new sheet "{name}". Your own sheet '
            "keeps them, as deleting rows can break references in a workbook, or to it."
        )
        return [note, *stale_values_note(table, edits, stale, f'The sheet "{name}"')]

    def _clear_results(self, results: dict[str, list[Cell]]) -> list[str]:
        """Remove these stored results from the other sheets, and return a note on those of all."""
        for name in results.keys() - {self._table.sheet}:
            part = self.package.sheets()[name]
            sheet = SheetXml(self.package.current(part))
            patches = dict.fromkeys(results[name], CellPatch(clears_result=True))
            rows = PatchedSheet(sheet, patches, self.styles).rows()
            self.package.write(part, b"".join(SheetXml.around(sheet.skeleton(), rows)))
        cells = [
            f"{name}!{address(*cell)}" for name, in_sheet in results.items() for cell in in_sheet
        ]
        note = (
            f"The stored results in {listing(cells, 3)} showed an old value, and are empty until "
            "the workbook is recalculated."
        )
        return [note] if cells else []

    def _add_notes(self, edits: Edits) -> list[str]:
        notes, warnings = change_log.cell_notes(self._table, edits)
        in_file = {self._table.file_cell(*cell): note for cell, note in notes.items()}
        if in_file and (threaded := add_notes(self.package, self._part, self._skeleton, in_file)):
            warnings.append(
                f"Coloured, but without a note: {addresses(threaded)}. A cell with a threaded "
                "comment cannot have one. The list of findings gives the reasons."
            )
        return warnings

    def _recalculate(self, stale: Staleness) -> list[str]:
        child_in_order(self._root, "calcPr", _BEFORE_CALCULATION).set("fullCalcOnLoad", "1")
        # The order of calculation may name formulas that are gone. Excel builds it again.
        self.package.remove(self.package.workbook, "calcChain")
        notes = []
        if users := [f"{sheet}!{address(*formula.cell)}" for sheet, formula in stale.anywhere]:
            amount = "One formula depends" if len(users) == 1 else f"{len(users):,} formulas depend"
            notes.append(
                f"{amount} on changed cells ({listing(users, 3)}). Excel recalculates on opening; "
                "until then formulas hold their old results. In LibreOffice, press Ctrl+Shift+F9."
            )
        if self.package.links(self.package.workbook, "pivotCacheDefinition"):
            notes.append("The workbook's pivot tables show the old values until you refresh them.")
        return notes

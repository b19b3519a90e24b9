"""The edits of a sheet's tables, written into that sheet before any row is deleted."""

from collections.abc import Sequence
from dataclasses import replace

from ddc.formats.addresses import Cell, addresses
from ddc.formats.xlsx.editing.cells import CellPatch, PatchedSheet
from ddc.formats.xlsx.editing.notes import add_notes, remove_notes
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.package import Package
from ddc.formats.xlsx.sheet_xml import SheetXml
from ddc.formats.xlsx.table_parts import restate_totals
from ddc.workbook.writers import change_log
from ddc.workbook.writers.dropping.planning import Dropping
from ddc.workbook.writers.edits import COLOURS, Part
from ddc.workbook.writers.erased import Erased
from ddc.workbook.writers.xlsx import old_values
from ddc.workbook.writers.xlsx.cell_patches import patches_for
from ddc.workbook.writers.xlsx.earlier_marks import mark_column_cells
from ddc.workbook.writers.xlsx.protected_cells import guard_notes, possible_edits


class SheetPatcher:
    """Changes one sheet. It gathers `notes` for the user, in the addresses of the file as read."""

    def __init__(self, package: Package, name: str, part: str, parts: Sequence[Part]) -> None:
        """Take an earlier export's notes off the sheet, and find the edits that it can take."""
        self._package = package
        self._part = part
        self.name = name
        self.notes: list[str] = []
        self.parts = list(parts)
        self.patches = self._earlier_marks()
        self.has_work = bool(self.patches) or not all(edits.is_empty for _, edits in parts)
        if self.has_work:
            # Read only now, as removing notes may change it.
            self._sheet = SheetXml(package.current(part))
            self._skeleton = self._sheet.skeleton()
            for k, (table, edits) in enumerate(parts):
                possible, notes = possible_edits(table, edits, package, part, self._skeleton)
                self.parts[k] = table, possible
                self.notes += notes
        self.erased = Erased.by(self.parts)

    def _earlier_marks(self) -> dict[Cell, CellPatch]:
        """The patches that take an earlier export's marks off the cells.

        A marked copy keeps those on changes, which are still true.
        """
        package, part = self._package, self._part
        if self.parts[0][1].marking:
            cells = remove_notes(package, part, unless=change_log.records_a_change)
            return dict.fromkeys(cells, CellPatch(old_colours=COLOURS))
        cells = [cell for one in self.parts for cell in mark_column_cells(*one, package, part)]
        return dict.fromkeys(cells, CellPatch(changes=True))

    def write(self, styles: Styles, dropping: Dropping, is_hidden: bool) -> None:
        """Write the changes and marks, and the cells that the dropped rows alter."""
        package, part, skeleton = self._package, self._part, self._skeleton
        changed: dict[Cell, object] = {}
        for table, edits in self.parts:
            patches, notes = patches_for(table, edits, package.from_1904)
            self.patches |= patches
            self.notes += notes
            changed |= {table.file_cell(*edit.cell): edit.value for edit in edits.changes}
        self._add_patches(dropping)
        patched = PatchedSheet(self._sheet, self.patches, styles)
        declared = self.parts[0][0].grid.declared
        self.notes += guard_notes(declared, patched, skeleton, {*changed}, is_hidden)
        self._add_notes()
        self.notes += old_values.clear_sheet(package, part, skeleton, changed, self.erased)
        package.write(part, b"".join(SheetXml.around(skeleton, patched.rows())))
        restate_totals(package, part, self.new_values)

    @property
    def new_values(self) -> dict[Cell, float | str | bool | None]:
        """What was written into each file cell."""
        return {cell: patch.value for cell, patch in self.patches.items() if patch.changes}

    def _add_patches(self, dropping: Dropping) -> None:
        carried = dropping.carried.get(self.name, {})
        for cell, value in dropping.values.get(self.name, {}).items():
            samples = (carried[cell],) if cell in carried else ()
            marked = self.patches.get(cell, CellPatch())
            self.patches[cell] = replace(marked, changes=True, value=value, format_samples=samples)

    def _add_notes(self) -> None:
        in_file: dict[Cell, str] = {}
        for table, edits in self.parts:
            notes, warnings = change_log.cell_notes(table, edits)
            in_file |= {table.file_cell(*cell): note for cell, note in notes.items()}
            self.notes += warnings
        if in_file and (threaded := add_notes(self._package, self._part, self._skeleton, in_file)):
            self.notes.append(
                f"Coloured, but without a note: {addresses(threaded)}. A cell with a threaded "
                "comment cannot have one. The list of findings gives the reasons."
            )

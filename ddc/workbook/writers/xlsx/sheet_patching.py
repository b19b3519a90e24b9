"""The edits of a sheet's tables, written into that sheet before any row is deleted."""

from collections.abc import Sequence
from functools import partial

from ddc.formats.addresses import Cell, addresses
from ddc.formats.xlsx.declarations import merged_areas
from ddc.formats.xlsx.editing import guards
from ddc.formats.xlsx.editing.cells import CellPatch, PatchedSheet
from ddc.formats.xlsx.editing.notes import add_notes, remove_notes
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.package import Package
from ddc.formats.xlsx.sheet_xml import SheetXml
from ddc.formats.xlsx.table_parts import in_headers, restate_totals
from ddc.workbook.writers import change_log
from ddc.workbook.writers.cell_patches import changed_cells, new_values, sheet_patches
from ddc.workbook.writers.dropping.planning import Dropping
from ddc.workbook.writers.edits import COLOURS, Part
from ddc.workbook.writers.erased import Erased
from ddc.workbook.writers.mark_column import mark_column_cells
from ddc.workbook.writers.protected_cells import guard_notes, possible_edits, unlisted
from ddc.workbook.writers.xlsx import old_values


class SheetPatcher:
    """Changes one sheet. It gathers `notes` for the user, in the addresses of the file as read."""

    def __init__(
        self, package: Package, name: str, part: str, parts: Sequence[Part], book: Sequence[Part]
    ) -> None:
        """Take an earlier export's notes off the sheet, and find the edits that it can take.

        The `parts` are the sheet's tables, and `book` has all those of the file.
        """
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
            merged, headers = merged_areas(self._sheet), partial(in_headers, package, part)
            for k, (table, edits) in enumerate(parts):
                possible, notes = possible_edits(table, edits, merged, headers)
                self.parts[k] = table, possible
                self.notes += notes
        self.erased = Erased.by(self.parts, book)

    def _earlier_marks(self) -> dict[Cell, CellPatch]:
        """The patches that take an earlier export's marks off the cells.

        A marked copy keeps those on changes, which are still true.
        """
        package, part = self._package, self._part
        if self.parts[0][1].marking:
            cells = remove_notes(package, part, unless=change_log.records_a_change)
            return dict.fromkeys(cells, CellPatch(old_colours=COLOURS))
        cells = [cell for one in self.parts for cell in mark_column_cells(*one)]
        needed = in_headers(package, part, cells) if cells else set()
        return dict.fromkeys(sorted({*cells} - needed), CellPatch(changes=True))

    def write(self, styles: Styles, dropping: Dropping, is_hidden: bool) -> None:
        """Write the changes and marks, and the cells that the dropped rows alter."""
        package, part, skeleton = self._package, self._part, self._skeleton
        changed = changed_cells(self.parts)
        self.patches, notes = sheet_patches(self.parts, dropping, self.patches, package.from_1904)
        self.notes += notes
        patched = PatchedSheet(self._sheet, self.patches, styles)
        declared = self.parts[0][0].grid.declared
        self.notes += guard_notes(
            declared,
            {*changed},
            locked=set(filter(patched.is_locked, guards.under_protection(skeleton, changed))),
            validated=unlisted(self.parts[0][0], guards.validated(skeleton, changed), changed),
            on_hidden_sheet=is_hidden,
        )
        if guards.is_protected(skeleton) and any(edits.dropped_rows for _, edits in self.parts):
            self.notes.append("Rows of a protected sheet are dropped. The sheet stays protected.")
        self._add_notes()
        self.notes += old_values.clear_sheet(package, part, skeleton, changed, self.erased)
        package.write(part, b"".join(SheetXml.around(skeleton, patched.rows())))
        restate_totals(package, part, self.new_values)

    @property
    def new_values(self) -> dict[Cell, float | str | bool | None]:
        """What was written into each file cell."""
        return new_values(self.patches)

    def _add_notes(self) -> None:
        in_file, warnings = change_log.sheet_notes(self.parts)
        self.notes += warnings
        if in_file and (threaded := add_notes(self._package, self._part, self._skeleton, in_file)):
            self.notes.append(
                f"Coloured, but without a note: {addresses(threaded)}. A cell with a threaded "
                "comment cannot have one. The list of findings gives the reasons."
            )

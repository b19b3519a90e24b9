"""The user's own ods file, with only the chosen cells changed and the dropped rows deleted."""

from collections.abc import Collection, Sequence
from itertools import count

from ddc.formats.addresses import MOST_ROWS, Cell
from ddc.formats.files import Source
from ddc.formats.formulas.deletion import Deletion
from ddc.formats.formulas.recalculating.changes import Changes
from ddc.formats.ods.content import CONTENT, Content
from ddc.formats.ods.editing.archive import Archive
from ddc.formats.ods.editing.cells import SheetEditor, add_list
from ddc.formats.ods.editing.charts import charts_in, refresh_charts
from ddc.formats.ods.editing.deleting import delete_lines
from ddc.formats.ods.editing.notes import has_our_notes, remove_notes
from ddc.formats.ods.editing.references import is_referred_to, obstacles_in
from ddc.formats.ods.editing.styles import CellStyles
from ddc.formats.ods.formulas import is_from_1904
from ddc.formats.reading import workbook_reader
from ddc.formats.xlsx.editing.cells import CellPatch
from ddc.workbook.computed import recalculated
from ddc.workbook.writers import change_log
from ddc.workbook.writers.cell_patches import (
    changed_cells,
    new_values,
    sheet_patches,
    with_dropping,
)
from ddc.workbook.writers.dropping.planning import Dropping, plan_dropping
from ddc.workbook.writers.edits import (
    COLOURS,
    MACROS_STAY,
    PIVOTS_STAY,
    SIGNATURE_LOST,
    Part,
    Written,
    by_sheet,
    naming_sheet,
)
from ddc.workbook.writers.erased import Erased
from ddc.workbook.writers.mark_column import mark_column_cells
from ddc.workbook.writers.ods.old_values import clear_old_values
from ddc.workbook.writers.protected_cells import (
    guard_notes,
    possible_edits,
    unlinked_note,
    unlisted,
)
from ddc.workbook.writers.results import results_notes

_SIGNATURE = "META-INF/documentsignatures.xml"
_MACRO_FOLDERS = "Basic/", "Scripts/"


def patch_ods(parts: Sequence[Part]) -> Written:
    """Write the edits into the ods file that the tables were read from."""
    source, marking = parts[0][0].source, parts[0][1].marking
    patcher = _Patcher(source, by_sheet(parts))
    is_altered = not marking and patcher.remove_marks()
    is_altered |= patcher.edit(marking)
    return Written(patcher.save() if is_altered else source.content, patcher.notes)


class _Patcher:
    """Changes one file. It gathers `notes` for the user, in the addresses of the file as read."""

    def __init__(self, source: Source, tables: dict[str, list[Part]]) -> None:
        self._source = source
        self._tables = tables
        self._archive = Archive(source.content)
        xml = self._archive.read(CONTENT)
        self._content = Content(xml)
        self._from_1904 = is_from_1904(xml)
        self._styles = CellStyles(self._archive, self._content)
        self._editors: dict[str, SheetEditor] = {}
        reader = workbook_reader(source)
        assert reader is not None
        self._reader = reader
        self.notes: list[str] = []

    def remove_marks(self) -> bool:
        """Take off an earlier export's colours, notes and lists. Return whether there were any."""
        content = self._content
        lists = change_log.earlier_change_sheets(self._source, self._tables)
        # Without our notes or our sheet, a cell in one of our colours is the user's own.
        if not (lists or has_our_notes(content)):
            return False
        for sheet in content.sheets:
            remove_notes(content, sheet)
        self._styles.remove_colours(COLOURS)
        for name in lists:
            if is_referred_to(content, charts_in(self._archive).values(), name):
                self.notes.append(change_log.kept_change_sheet_note(name))
            else:
                content.remove_sheet(name)
        return True

    def edit(self, marking: bool) -> bool:
        """Make the edits of all sheets. Return whether there were any."""
        earlier = {sheet: self._earlier_marks(sheet, marking) for sheet in self._tables}
        self._tables = {sheet: self._possible(sheet) for sheet in self._tables}
        parts = [part for of_sheet in self._tables.values() for part in of_sheet]
        if not any(earlier.values()) and all(edits.is_empty for _, edits in parts):
            return False
        charts = charts_in(self._archive)
        dropping = plan_dropping(parts, obstacles_in(self._content, charts.values()))
        values = {sheet: self._patch(sheet, earlier[sheet], dropping) for sheet in self._tables}
        for sheet in dropping.values.keys() - values.keys():
            values[sheet] = dropping.values[sheet]
            self._editor(sheet).patch(with_dropping({}, dropping, sheet), {})
        self.notes += dropping.notes
        if any(values.values()) or dropping.deletion:
            changed = self._refresh(parts[0], Changes(values=values, deletion=dropping.deletion))
            refresh_charts(self._archive, self._content, charts, changed, dropping.deletion)
        delete_lines(self._content, dropping.deletion, dropping.emptied)
        if dropping.deletion and any(n.startswith(_MACRO_FOLDERS) for n in self._archive.names):
            self.notes.append(MACROS_STAY)
        if marking:
            self._add_changes(parts, dropping.deletion)
        elif any(edits.changes or edits.dropped_rows for _, edits in parts):
            erased = {sheet: Erased.by(of_sheet, parts) for sheet, of_sheet in self._tables.items()}
            self.notes += clear_old_values(self._archive, self._content, charts, erased)
        return True

    def save(self) -> bytes:
        """Return the changed file."""
        self._archive.write(CONTENT, self._content.to_bytes())
        self._archive.remove("Thumbnails/")  # a picture of the first sheet, as it was
        if self._archive.remove(_SIGNATURE):
            self.notes.append(SIGNATURE_LOST)
        return self._archive.save()

    def _earlier_marks(self, sheet: str, marking: bool) -> dict[Cell, CellPatch]:
        """The patches that take earlier marks off. A marked copy keeps those on changes."""
        if marking:
            cells = remove_notes(self._content, sheet, unless=change_log.records_a_change)
            return dict.fromkeys(cells, CellPatch(old_colours=COLOURS))
        cells = [cell for part in self._tables[sheet] for cell in mark_column_cells(*part)]
        return dict.fromkeys(cells, CellPatch(changes=True))

    def _possible(self, sheet: str) -> list[Part]:
        parts = []
        for table, edits in self._tables[sheet]:
            merged = self._reader.grid(sheet).declared.merged
            possible, notes = possible_edits(table, edits, merged, in_headers=lambda _: set())
            parts.append((table, possible))
            self._note(sheet, notes)
        return parts

    def _patch(
        self, sheet: str, earlier: dict[Cell, CellPatch], dropping: Dropping
    ) -> dict[Cell, float | str | bool | None]:
        """Write a sheet's changes and marks, and return the new values."""
        parts = self._tables[sheet]
        patches, notes = sheet_patches(parts, dropping, earlier, self._from_1904)
        cell_notes, warnings = change_log.sheet_notes(parts)
        touched = self._editor(sheet).patch(patches, cell_notes)
        values = changed_cells(parts)
        changed = set(values)
        notes += guard_notes(
            parts[0][0].grid.declared,
            changed,
            locked=touched.locked & changed,
            validated=unlisted(parts[0][0], touched.validated & changed, values),
            on_hidden_sheet=sheet not in self._reader.visible,
        )
        self._note(sheet, notes + warnings + unlinked_note(touched.unlinked & changed))
        return new_values(patches)

    def _refresh(self, part: Part, changes: Changes) -> dict[str, Collection[Cell]]:
        """Store the new results. Return all cells whose values differ now, by sheet."""
        results = recalculated(part[0], changes)
        changed: dict[str, Collection[Cell]] = dict(changes.values)
        for sheet, values in results.by_sheet.items():
            if sheet in self._content.sheets:
                self._editor(sheet).store_results(values)
                changed[sheet] = {*changed.get(sheet, ()), *values}
        self.notes += results_notes(results)
        if self._content.body.find("{*}data-pilot-tables/*") is not None:
            self.notes.append(PIVOTS_STAY)
        return changed

    def _add_changes(self, parts: Sequence[Part], deletion: Deletion) -> None:
        header, records = change_log.change_records(parts, deletion)
        size = MOST_ROWS - 1
        for start in range(0, len(records), size):
            taken = {name.casefold() for name in self._content.sheets}
            names = (change_log.SHEET_NAME + (f" {k}" if k > 1 else "") for k in count(1))
            name = next(name for name in names if name.casefold() not in taken)
            add_list(self._content, self._styles, name, [header, *records[start : start + size]])

    def _editor(self, sheet: str) -> SheetEditor:
        if sheet not in self._editors:
            self._editors[sheet] = SheetEditor(self._content, sheet, self._styles, self._from_1904)
        return self._editors[sheet]

    def _note(self, sheet: str, notes: list[str]) -> None:
        self.notes += naming_sheet(sheet, notes) if len(self._tables) > 1 else notes

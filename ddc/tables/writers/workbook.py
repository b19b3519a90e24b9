"""The user's own workbook, with only the chosen cells changed."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

from lxml import etree

from ddc.errors import listing
from ddc.tables.cells.grid import Cell, address
from ddc.tables.computed import Staleness
from ddc.tables.table import Table
from ddc.tables.writers import change_log
from ddc.tables.writers.column_style import style_of
from ddc.tables.writers.edits import Edits, Written
from ddc.tables.writers.records import free_sheet_name
from ddc.tables.writers.staleness import stale_values_note
from ddc.tables.writers.typed_dates import serial_of, typed_dates
from ddc.tables.writers.values import table_rows
from ddc.tables.xlsx.cells import CellPatch, patched_rows
from ddc.tables.xlsx.notes import add_notes, remove_notes
from ddc.tables.xlsx.package import Package, add_child, child_in_order
from ddc.tables.xlsx.sheet_xml import SheetXml, coded
from ddc.tables.xlsx.styles import NO_COLOUR, Styles

_KEPT_ROWS_SHEET = "DDC kept rows"
_OFFICE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_BEFORE_CALCULATION = {"sheets", "functionGroups", "externalReferences", "definedNames"}
_NEW_SHEET = (
    '<worksheet xmlns="{namespace}"><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" '
    'topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
    "<cols>{widths}</cols><sheetData></sheetData></worksheet>"
)


def patch_workbook(table: Table, sheet_name: str, edits: Edits, keep_macros: bool) -> Written:
    book = _Book(table, sheet_name)
    notes = [] if keep_macros else book.drop_macros()
    unmarked = book.drop_earlier_marks() if edits.marking else []
    if not (edits.cells or edits.rewritten or unmarked or edits.dropped_rows or notes):
        return Written(table.source.content)
    notes += book.edit_cells(edits, unmarked) if edits.cells or edits.rewritten or unmarked else []
    stale = Staleness(table, (edit.cell for edit in edits.changes))
    notes += book.recalculate(stale) if edits.changes else []
    if edits.dropped_rows:
        name = book.add_sheet(_KEPT_ROWS_SHEET, table_rows(table, edits))
        notes.append(
            f'The table without the dropped rows is on the new sheet "{name}". Your own sheet '
            "keeps them, as deleting rows can break references in a workbook, or to it."
        )
        notes += stale_values_note(table, edits, stale, f'The sheet "{name}"')
    if records := change_log.change_records(table, edits):
        book.add_sheet(change_log.SHEET_NAME, [change_log.HEADER, *records])
    if book.package.remove("", "origin"):
        notes.append("The workbook's digital signature cannot be kept. Sign it again.")
    return Written(book.package.save(), notes, stale.in_table)


class _Book:
    def __init__(self, table: Table, sheet_name: str) -> None:
        self._table, self._sheet_name = table, sheet_name
        self.package = Package(table.source.content)
        self._root = self.package.edit(self.package.workbook)
        self._namespace = etree.QName(self._root).namespace or ""
        self._styles = Styles(self.package, self._namespace)
        counting = self._root.find("{*}workbookPr")
        self._from_1904 = counting is not None and counting.get("date1904") in ("1", "true")

    def drop_macros(self) -> list[str]:
        self.package.set_content_type(self.package.workbook, f"{_OFFICE}.sheet.main+xml")
        if self.package.remove(self.package.workbook, "vbaProject"):
            return ["An xlsx file cannot hold the workbook's macros. Export as xlsm to keep them."]
        return []

    def drop_earlier_marks(self) -> list[Cell]:
        """Remove the notes on an earlier export's findings, and return their file cells."""
        part = self.package.sheets()[self._sheet_name]
        return remove_notes(self.package, part, unless=change_log.records_a_change)

    def edit_cells(self, edits: Edits, unmarked: list[Cell]) -> list[str]:
        table, part = self._table, self.package.sheets()[self._sheet_name]
        # A column that stores its numbers as text gets text.
        changed = {edit.cell.column for edit in edits.changes}
        as_text = {j: style_of(table, j) for j in changed if table.stores_text(j)}
        patches = dict.fromkeys(unmarked, CellPatch(NO_COLOUR))
        for cell, text in edits.rewritten.items():
            patches[table.file_cell(*cell)] = CellPatch(None, True, text)
        for edit in edits.cells:
            style = as_text.get(edit.cell.column)
            value = style.text(edit.value) if style and edit.value is not None else edit.value
            patches[table.file_cell(*edit.cell)] = CellPatch(edit.mark.value, edit.changes, value)
        for cell, date in typed_dates(table, {e.cell: e.value for e in edits.changes}).items():
            if (serial := serial_of(date.moment, self._from_1904)) is not None:
                where = table.file_cell(*cell)
                patches[where] = replace(patches[where], value=serial, like=date.like)
        sheet = SheetXml(self.package.read(part))
        frame = sheet.frame()
        notes, warnings = change_log.cell_notes(table, edits)
        in_file = {table.file_cell(*cell): note for cell, note in notes.items()}
        if in_file:
            add_notes(self.package, part, frame, in_file)
        self.package.write(part, sheet.assemble(frame, patched_rows(sheet, patches, self._styles)))
        return warnings

    def recalculate(self, stale: Staleness) -> list[str]:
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

    def add_sheet(self, wanted: str, rows: Sequence[Sequence[object]]) -> str:
        package, sheets = self.package, self._root.findall("{*}sheets")[0]
        name = free_sheet_name(wanted, (each.get("name", "") for each in sheets))
        kind = f"{_OFFICE}.worksheet+xml"
        link = package.add(package.workbook, "worksheet", "worksheets/sheet{}.xml", kind)
        number = 1 + max(int(each.get("sheetId", 0)) for each in sheets)
        entry = add_child(sheets, "sheet", name=coded(name), sheetId=str(number))
        entry.set(f"{{{package.link_namespace}}}id", link.id)

        widths = "".join(
            f'<col min="{k}" max="{k}" width="{_width(column)}" customWidth="1"/>'
            for k, column in enumerate(zip(*rows[:200], strict=True), start=1)
        )
        sheet = SheetXml(_NEW_SHEET.format(namespace=self._namespace, widths=widths).encode())
        bold = b' s="%d"' % self._styles.bold()
        lines = []
        for i, row in enumerate(rows):
            stored = (self._stored(value) if i else (value, bold) for value in row)
            cells = (sheet.value_cell(i, j, *each) for j, each in enumerate(stored))
            lines.append(sheet.element(b"row", b' r="%d"' % (i + 1), b"".join(cells)))
        package.write(link.part, sheet.assemble(sheet.frame(), lines))
        return name

    def _stored(self, value: object) -> tuple[object, bytes]:
        """A value for a new sheet, with the style that it needs."""
        if isinstance(value, datetime.date) and (serial := serial_of(value, self._from_1904)):
            return serial, b' s="%d"' % self._styles.dated(serial % 1 > 0)
        return value, b""


def _width(column: Sequence[object]) -> int:
    return min(max(len(str(value or "")) for value in column) + 3, 50)

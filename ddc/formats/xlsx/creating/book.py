"""A new xlsx file. Its sheets are made and packed a block at a time, when it is closed."""

import html
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby

from ddc.arrays import Integers
from ddc.formats.grid import Cell, address
from ddc.formats.xlsx.capacity import too_long
from ddc.formats.xlsx.creating.block import Block
from ddc.formats.xlsx.creating.rows import LONGEST_CELL, LONGEST_ROW, RowWriter
from ddc.formats.xlsx.creating.shared_strings import SharedStrings
from ddc.formats.xlsx.creating.widths import DIGIT
from ddc.formats.xlsx.editing.boxes import add_boxes
from ddc.formats.xlsx.editing.new_sheets import FROZEN_HEADER, add_sheet, column_xml
from ddc.formats.xlsx.editing.notes import AUTHOR, add_comments_part
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.package import XML_DECLARATION, Package, Streamed, parse
from ddc.formats.xlsx.sheet_xml import SheetXml, coded

_STRINGS_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
_WORKBOOK = "<workbookPr{}/><bookViews><workbookView/></bookViews><sheets/>"
_SHEET = (
    '<worksheet xmlns="{namespace}" xmlns:r="{links}"><dimension ref="{area}"/><sheetViews>'
    '<sheetView{selected} workbookViewId="0">{pane}</sheetView></sheetViews>'
    '<sheetFormatPr defaultRowHeight="15"/>{columns}<sheetData/><pageMargins left="0.7" '
    'right="0.7" top="0.75" bottom="0.75" header="0.3" footer="0.3"/></worksheet>'
)
_NOTE = (
    '<comment ref="{}" authorId="0"><text><r><rPr><sz val="8"/><color indexed="81"/>'
    '<rFont val="Tahoma"/><family val="2"/></rPr><t xml:space="preserve">{}</t></r></text>'
    "</comment>"
)


@dataclass(frozen=True, eq=False)
class Sheet:
    """What a new sheet holds. Rows and columns are the sheet's, in increasing order."""

    rows: Integers
    columns: Integers
    blocks: Iterable[Block]  # each has all those columns, and together they have the rows
    widths: Mapping[int, int]  # in pixels
    notes: Mapping[Cell, str] = field(default_factory=dict)
    freezes_header: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()  # each has a width too


class NewWorkbook:
    """A new xlsx file. Blocks take the numbers of their styles from `styles`."""

    def __init__(self, from_1904: bool = False) -> None:
        self._package = Package.blank(_WORKBOOK.format(' date1904="1"' * from_1904))
        self.styles, self._strings = Styles(self._package), SharedStrings()
        self._has_active_sheet = False

    def add_sheet(self, name: str, sheet: Sheet, is_hidden: bool = False) -> None:
        package, is_active = self._package, not (self._has_active_sheet or is_hidden)
        name, part = add_sheet(package, name)
        root = package.edit(package.workbook)
        entries = root.findall("{*}sheets/{*}sheet")
        if is_hidden:
            entries[-1].set("state", "hidden")
        elif is_active and len(entries) > 1:
            root.findall("{*}bookViews/*")[0].set("activeTab", str(len(entries) - 1))
        frame = parse(self._frame(sheet, is_active).encode())
        if sheet.notes:
            cells = sorted(sheet.notes)
            package.write(add_comments_part(package, part), self._comments(cells, sheet.notes))
            add_boxes(package, part, frame, cells)
        writer = RowWriter(
            sheet.columns, sheet.hidden_rows, self.styles, self._strings, package.from_1904
        )
        pieces = SheetXml.around(frame, map(writer.xml, _checked(sheet, name)))
        most = len(sheet.rows) * (LONGEST_ROW + LONGEST_CELL * len(sheet.columns))
        package.write(part, Streamed(pieces, lambda: most))
        self._has_active_sheet |= is_active

    def close(self) -> bytes:
        package = self._package
        part = package.beside_workbook("sharedStrings.xml")
        package.write(part, self._strings.part(package.namespace))
        package.link(package.workbook, "sharedStrings", part, _STRINGS_TYPE)
        return package.save()

    def _frame(self, sheet: Sheet, is_active: bool) -> str:
        ends = (0, -1) if sheet.rows.size and sheet.columns.size else ()
        corners = [address(int(sheet.rows[k]), int(sheet.columns[k])) for k in ends]
        columns = "".join(_columns(sheet.widths, sheet.hidden_columns))
        return _SHEET.format(
            namespace=self._package.namespace,
            links=self._package.link_namespace,
            area=":".join(corners) or "A1",
            selected=' tabSelected="1"' * is_active,
            pane=FROZEN_HEADER * sheet.freezes_header,
            columns=columns and f"<cols>{columns}</cols>",
        )

    def _comments(self, cells: list[Cell], notes: Mapping[Cell, str]) -> bytes:
        listed = "".join(
            _NOTE.format(address(*cell), html.escape(coded(notes[cell]), quote=False))
            for cell in cells
        )
        return (
            f'{XML_DECLARATION}<comments xmlns="{self._package.namespace}"><authors><author>'
            f"{AUTHOR}</author></authors><commentList>{listed}</commentList></comments>"
        ).encode()


def _checked(sheet: Sheet, name: str) -> Iterator[Block]:
    for block in sheet.blocks:
        for position, text in block.values.too_long().items():
            down, across = divmod(position, len(sheet.columns))
            cell = address(int(block.rows[down]), int(sheet.columns[across]))
            raise too_long(text, f'{cell} of the sheet "{name}"')
        yield block


def _columns(widths: Mapping[int, int], hidden: frozenset[int]) -> Iterator[str]:
    """An element for each run of alike neighbours, which states their width in digits."""
    numbered = enumerate(sorted(widths))
    runs = groupby(numbered, lambda each: (each[1] - each[0], widths[each[1]], each[1] in hidden))
    for (_, pixels, is_hidden), run in runs:
        own = [column + 1 for _, column in run]
        yield column_xml(own[0], own[-1], pixels * 256 // DIGIT / 256, is_hidden)

"""Write new sheets, into an existing workbook or a new one."""

import html
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby

from ddc.arrays import Integers
from ddc.formats.addresses import Cell, address
from ddc.formats.xlsx.capacity import too_long_error
from ddc.formats.xlsx.creating.block import Block
from ddc.formats.xlsx.creating.rows import LONGEST_CELL, LONGEST_ROW, RowWriter, SharedStrings
from ddc.formats.xlsx.creating.widths import DIGIT_PIXELS
from ddc.formats.xlsx.editing.notes import write_notes
from ddc.formats.xlsx.editing.sheet_list import register_sheet
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.package import Element, Package, Streamed, parse
from ddc.formats.xlsx.sheet_xml import SheetXml

_STRINGS_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
_WORKBOOK = "<workbookPr{}/><bookViews><workbookView/></bookViews><sheets/>"
_SHEET = (
    '<worksheet xmlns="{namespace}" xmlns:r="{links}"><dimension ref="{area}"/><sheetViews>'
    '<sheetView{selected} workbookViewId="0">{pane}</sheetView></sheetViews>'
    '<sheetFormatPr defaultRowHeight="15"/>{columns}<sheetData/><pageMargins left="0.7" '
    'right="0.7" top="0.75" bottom="0.75" header="0.3" footer="0.3"/></worksheet>'
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    """The content of a new sheet. Rows and columns count from 0, in increasing order."""

    rows: Integers
    columns: Integers
    blocks: Iterable[Block]  # each has all the columns
    widths: Mapping[int, int]  # in pixels
    notes: Mapping[Cell, str] = field(default_factory=dict)
    frozen_rows: int = 0
    frozen_columns: int = 0  # only beside frozen rows
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()  # each needs a width too
    # Names a cell in an error, from its positions in `rows` and `columns`. By default: its address.
    describe_cell: Callable[[int, int], str] | None = None


class SheetWriter:
    """Adds sheets to a workbook. Their blocks take the numbers of their styles from `styles`.

    Without `strings`, each cell holds its text itself, which leaves the workbook's texts alone.
    """

    def __init__(
        self, package: Package, styles: Styles, strings: SharedStrings | None = None
    ) -> None:
        self._package = package
        self._styles = styles
        self._strings = strings

    def add(self, name: str, sheet: Sheet, is_hidden: bool = False, is_active: bool = False) -> str:
        """Add a last sheet, and return the name that it got. Its rows are made as it is saved."""
        package = self._package
        name, part = register_sheet(package, name, is_hidden, is_active)
        skeleton = self._skeleton(sheet, is_active)
        if sheet.notes:
            write_notes(package, part, skeleton, sheet.notes)
        writer = RowWriter(
            columns=sheet.columns,
            hidden_rows=sheet.hidden_rows,
            styles=self._styles,
            strings=self._strings,
            from_1904=package.from_1904,
        )
        rows = map(writer.xml, _checked_blocks(sheet, name))
        pieces = SheetXml.around(skeleton, rows)
        if self._strings is None:
            # The styles of an existing workbook are saved first, and rows may add to them.
            package.write(part, b"".join(pieces))
        else:
            most_bytes = len(sheet.rows) * (LONGEST_ROW + LONGEST_CELL * len(sheet.columns))
            package.write(part, Streamed(pieces, lambda: most_bytes))
        return name

    def _skeleton(self, sheet: Sheet, is_active: bool) -> Element:
        """The worksheet without its rows."""
        ends = (0, -1) if sheet.rows.size and sheet.columns.size else ()
        corners = [address(int(sheet.rows[k]), int(sheet.columns[k])) for k in ends]
        columns = "".join(_columns_xml(sheet.widths, sheet.hidden_columns))
        xml = _SHEET.format(
            namespace=self._package.namespace,
            links=html.escape(self._package.link_namespace),
            area=":".join(corners) or "A1",
            selected=' tabSelected="1"' if is_active else "",
            pane=_pane_xml(sheet.frozen_rows, sheet.frozen_columns),
            columns=f"<cols>{columns}</cols>" if columns else "",
        )
        return parse(xml.encode())


class NewWorkbook:
    """A new xlsx file. Its sheets are made and packed a block at a time, when it is closed."""

    def __init__(self, from_1904: bool = False) -> None:
        self._package = Package.blank(_WORKBOOK.format(' date1904="1"' if from_1904 else ""))
        self.styles = Styles(self._package)
        self._strings = SharedStrings()
        self._sheets = SheetWriter(self._package, self.styles, self._strings)
        self._has_active_sheet = False

    def add_sheet(self, name: str, sheet: Sheet, is_hidden: bool = False) -> None:
        """Add a last sheet. The workbook opens on the first that is not hidden."""
        is_active = not (self._has_active_sheet or is_hidden)
        self._sheets.add(name, sheet, is_hidden, is_active)
        self._has_active_sheet |= is_active

    def close(self) -> bytes:
        """Return the finished file."""
        package = self._package
        part = package.beside_workbook("sharedStrings.xml")
        package.write(part, self._strings.part(package.namespace))
        package.link(package.workbook, "sharedStrings", part, _STRINGS_TYPE)
        return package.save()


def _checked_blocks(sheet: Sheet, name: str) -> Iterator[Block]:
    """Yield the blocks, and raise InputError at a text that no cell can hold."""
    for block in sheet.blocks:
        for position, text in block.values.too_long().items():
            down, across = divmod(position, len(sheet.columns))
            row, column = int(block.rows[down]), int(sheet.columns[across])
            if sheet.describe_cell is None:
                raise too_long_error(text, f'{address(row, column)} of the sheet "{name}"')
            where = sheet.describe_cell(int(sheet.rows.searchsorted(row)), across)
            raise too_long_error(text, where)
        yield block


def _pane_xml(rows: int, columns: int) -> str:
    if not rows:
        return ""
    split, pane = (f' xSplit="{columns}"', "bottomRight") if columns else ("", "bottomLeft")
    return (
        f'<pane{split} ySplit="{rows}" topLeftCell="{address(rows, columns)}" '
        f'activePane="{pane}" state="frozen"/><selection pane="{pane}"/>'
    )


def _columns_xml(widths: Mapping[int, int], hidden: frozenset[int]) -> Iterator[str]:
    """Yield an element for each run of neighbouring columns that look the same."""
    # Within a run of neighbours, a column and its rank differ by the same amount.
    keys = {j: (j - rank, widths[j], j in hidden) for rank, j in enumerate(sorted(widths))}
    for (_, pixels, is_hidden), run in groupby(keys, keys.__getitem__):
        numbers = [column + 1 for column in run]
        digits = pixels * 256 // DIGIT_PIXELS / 256
        hiding = ' hidden="1"' if is_hidden else ""
        yield (
            f'<col min="{numbers[0]}" max="{numbers[-1]}" width="{digits}"{hiding} '
            'customWidth="1"/>'
        )

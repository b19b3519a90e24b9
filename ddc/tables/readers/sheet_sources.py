"""The cells of each workbook format, as Python values with their rows and columns in the file."""

import io
import re
import zipfile
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ddc.arrays import Integers
from ddc.tables import limits
from ddc.tables.xlsx.package import Package
from ddc.tables.xlsx.survey import survey

_LAST_DAY = 2_957_000  # the end of the year 9999, as xls counts days


class SheetValues(NamedTuple):
    """The cells of one sheet, with their rows and columns in the file."""

    values: np.ndarray  # rows × columns of objects; "" is empty
    rows: Integers
    columns: Integers


class SheetSource(Protocol):
    visibility: dict[str, bool]  # for each worksheet, in order

    def cells(self, sheet: str) -> SheetValues: ...


def _open(content: bytes) -> tuple[CalamineWorkbook, dict[str, bool]]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return book, {sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}


def _cells(book: CalamineWorkbook, sheet: str) -> SheetValues:
    found = book.get_sheet_by_name(sheet)
    limits.check_shape(found.height, found.width)
    top, left = found.start or (0, 0)
    return _as_cells(found.to_python(), top, left)


def _as_cells(rows: list[list[Any]], top: int, left: int) -> SheetValues:
    height, width = len(rows), len(rows[0]) if rows else 0
    values = np.array(rows, dtype=object).reshape(height, width)
    return SheetValues(values, top + np.arange(height), left + np.arange(width))


class XlsxSource:
    def __init__(self, content: bytes) -> None:
        self._content, self._package = content, Package(content)
        for link in self._package.links(self._package.workbook):
            # Unpacked here first, because calamine would not stop at a size that was a lie.
            if link.kind in ("sharedStrings", "styles") and link.part in self._package:
                self._package.read(link.part)
        parts = self._package.sheets()
        sheets = self._package.xml(self._package.workbook).iterfind("{*}sheets/{*}sheet")
        states = {sheet.get("name", ""): sheet.get("state", "visible") for sheet in sheets}
        self.visibility = {name: states[name] == "visible" for name in states if name in parts}

    @cached_property
    def _book(self) -> CalamineWorkbook:
        return _open(self._content)[0]

    def cells(self, sheet: str) -> SheetValues:
        part = self._package.sheets()[sheet]
        found = survey(self._package, part)
        if found.packed is None:
            cells = _cells(self._book, sheet)
        else:
            xml, rows, columns = found.packed
            package = Package(self._content)
            package.write(part, xml)
            cells = _cells(_open(package.save(zipfile.ZIP_STORED))[0], sheet)
            down, across = np.array(rows, dtype=np.int64), np.array(columns, dtype=np.int64)
            cells = SheetValues(cells.values, down[cells.rows], across[cells.columns])
        return _with_texts(cells, found.unreadable)


def _with_texts(cells: SheetValues, texts: dict[tuple[int, int], str]) -> SheetValues:
    if not texts:
        return cells
    down, across = np.array(list(texts)).T
    rows, columns = np.union1d(cells.rows, down), np.union1d(cells.columns, across)
    limits.check_shape(len(rows), len(columns))
    values = np.full((len(rows), len(columns)), "", dtype=object)
    known = np.ix_(rows.searchsorted(cells.rows), columns.searchsorted(cells.columns))
    values[known] = cells.values
    values[rows.searchsorted(down), columns.searchsorted(across)] = list(texts.values())
    return SheetValues(values, rows, columns)


class OdsSource:
    """Reads an ods file without its empty rows, which calamine would repeat a million times."""

    _PART = re.compile(
        rb"<table:table[ >]|<table:table-row\b[^>]*?(?:/>|>.*?</table:table-row>)", re.S
    )
    _ROW_REPEAT = re.compile(rb' table:number-rows-repeated="(\d+)"')
    _CELL_REPEAT = re.compile(rb'columns-repeated="(\d+)"')
    _ERROR = b' office:string-value="" calcext:value-type="error"'

    def __init__(self, content: bytes) -> None:
        self._file_rows: list[list[int]] = []
        self._next_row = self._width = 0
        out = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
            for name in ("mimetype", "META-INF/manifest.xml"):
                new.writestr(name, old.read(name))
            xml = old.read("content.xml").replace(self._ERROR, b"")
            new.writestr("content.xml", self._PART.sub(self._without_empty_rows, xml))
        self._book, self.visibility = _open(out.getvalue())

    def _without_empty_rows(self, match: re.Match[bytes]) -> bytes:
        xml = match[0]
        if not xml.startswith(b"<table:table-row"):
            self._file_rows.append([])
            self._next_row = self._width = 0
            return xml
        repeat = self._ROW_REPEAT.search(xml)
        first = self._next_row
        self._next_row += int(repeat[1]) if repeat else 1
        if b"value-type" not in xml:
            return b""
        self._width = max(self._width, self._filled_width(xml))
        limits.check_shape(len(self._file_rows[-1]) + self._next_row - first, self._width)
        self._file_rows[-1] += range(first, self._next_row)
        return xml

    def _filled_width(self, row: bytes) -> int:
        row = row[: row.index(b">", row.rindex(b"value-type")) + 1]
        extra = sum(int(repeat) - 1 for repeat in self._CELL_REPEAT.findall(row))
        return row.count(b"<table:table-cell") + row.count(b"<table:covered") + extra

    def cells(self, sheet: str) -> SheetValues:
        cells = _cells(self._book, sheet)
        file_rows = np.array(self._file_rows[self._book.sheet_names.index(sheet)], dtype=np.int64)
        return cells._replace(rows=file_rows[cells.rows])


class XlsSource:
    """Reads an xls file with xlrd, because calamine takes its error cells for empty ones."""

    def __init__(self, content: bytes) -> None:
        import xlrd

        quiet = io.StringIO()
        self._book = xlrd.open_workbook(file_contents=content, logfile=quiet, ragged_rows=True)
        self.visibility = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def cells(self, sheet: str) -> SheetValues:
        found = self._book.sheet_by_name(sheet)
        rows = [i for i in range(found.nrows) if found.row_len(i)]
        values = [list(map(self._value, found.row(i))) for i in rows]
        values = [row + [""] * (found.ncols - len(row)) for row in values]
        return _as_cells(values, 0, 0)._replace(rows=np.array(rows, dtype=np.int64))

    def _value(self, cell: Any) -> object:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _LAST_DAY:
            moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
            return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
        return cell.value


def open_sheets(content: bytes, kind: str) -> SheetSource:
    return (XlsSource if kind == "xls" else OdsSource if kind == "ods" else XlsxSource)(content)

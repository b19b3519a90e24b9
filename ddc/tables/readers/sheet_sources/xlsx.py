"""The cells of an xlsx or xlsm file: by calamine, which is fast, wherever it reads them rightly."""

import posixpath
import zipfile
from functools import cached_property

import numpy as np
from lxml import etree
from python_calamine import CalamineWorkbook

from ddc.errors import InputError
from ddc.tables import limits
from ddc.tables.readers.sheet_sources.dated_numbers import Shown
from ddc.tables.readers.sheet_sources.values import SheetValues, calamine_cells, open_in_calamine
from ddc.tables.readers.sheet_sources.xlsx_by_cell import CellReader
from ddc.tables.xlsx.package import Package
from ddc.tables.xlsx.survey import Survey, survey


class XlsxSource:
    """Reads the values of an xlsx or xlsm file: for a formula, its stored result."""

    def __init__(self, content: bytes) -> None:
        self._content, self._package = content, Package(content)
        package, self._suits_calamine = self._package, True
        folder = posixpath.dirname(package.workbook)
        for link in package.links(package.workbook):
            if link.kind in ("sharedStrings", "styles") and link.part in package:
                # Unpacked here first, because calamine would not stop at a size that was a lie.
                package.read(link.part)
                # It looks for them by these names alone, and without styles a date is a number.
                usual = posixpath.join(folder, f"{link.kind}.xml")
                self._suits_calamine &= link.part.lower() == usual.lower()
        parts = package.sheets()
        sheets = package.xml(package.workbook).iterfind("{*}sheets/{*}sheet")
        states = {sheet.get("name", ""): sheet.get("state", "visible") for sheet in sheets}
        self.visibility = {name: states[name] == "visible" for name in states if name in parts}
        self._by_cell = CellReader(package, len(content))

    @cached_property
    def _book(self) -> CalamineWorkbook:
        return open_in_calamine(self._content)

    def cells(self, sheet: str) -> SheetValues:
        part = self._package.sheets()[sheet]
        try:
            dated = self._by_cell.dated
        except etree.XMLSyntaxError:
            dated = {}  # calamine passes over some flaws in the styles
        clocks = [style for style, shown in dated.items() if shown is Shown.CLOCK]
        found = survey(self._package, part, dated, clocks)
        cells = None
        if self._suits_calamine and not found.has_odd_times:
            try:
                cells = self._by_calamine(sheet, part, found)
            except (InputError, KeyboardInterrupt, SystemExit):
                raise
            # A panic in calamine is not even an Exception. If the file is damaged, we fail too.
            except BaseException:
                self._suits_calamine = False
        return _with_texts(cells or self._by_cell.cells(part), found.unreadable)

    def _by_calamine(self, sheet: str, part: str, found: Survey) -> SheetValues:
        if found.packed is None:
            return calamine_cells(self._book, sheet)
        xml, rows, columns = found.packed
        package = Package(self._content)
        package.write(part, xml)
        cells = calamine_cells(open_in_calamine(package.save(zipfile.ZIP_STORED)), sheet)
        down, across = np.array(rows, dtype=np.int64), np.array(columns, dtype=np.int64)
        return SheetValues(cells.values, down[cells.rows], across[cells.columns])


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

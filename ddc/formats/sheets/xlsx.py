"""The cells of an xlsx or xlsm file: by calamine, which is fast, wherever it reads them rightly."""

import posixpath
import zipfile
from functools import cached_property

import numpy as np
from python_calamine import CalamineWorkbook

from ddc.errors import InputError
from ddc.formats import limits
from ddc.formats.sheets.values import SheetValues, calamine_cells, open_in_calamine
from ddc.formats.sheets.xlsx_by_cell import CellReader
from ddc.formats.xlsx.declarations import (
    declared_tables,
    hidden_columns,
    hidden_rows,
    merged_areas,
    styles_of_numbers,
)
from ddc.formats.xlsx.number_formats import number_formats
from ddc.formats.xlsx.package import Package
from ddc.formats.xlsx.serials import Shown, dated_styles
from ddc.formats.xlsx.survey import Survey, survey
from ddc.values.number_formats import usual_formats


class XlsxSource:
    """Reads the values of an xlsx or xlsm file: for a formula, its stored result."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._package = Package(content)
        package = self._package
        self._suits_calamine = True
        folder = posixpath.dirname(package.workbook)
        for link in package.links(package.workbook):
            if link.kind in ("sharedStrings", "styles") and link.part in package:
                # Unpacked here first, because calamine would not stop at a size that was a lie.
                self._suits_calamine &= len(package.read(link.part)) == package.size(link.part)
                # It looks for them by these names alone, and without styles a date is a number.
                usual = posixpath.join(folder, f"{link.kind}.xml")
                self._suits_calamine &= link.part.lower() == usual.lower()
        self.visibility = package.visibility()
        self._formats = number_formats(package)
        self._dated = dated_styles(*self._formats)
        self._by_cell = CellReader(package, len(content), self._dated)

    @cached_property
    def _book(self) -> CalamineWorkbook:
        return open_in_calamine(self._content)

    def cells(self, sheet: str) -> SheetValues:
        """Read a sheet's cells, with what the sheet declares about them."""
        part = self._package.sheets()[sheet]
        dated = self._dated
        clocks = [style for style, shown in dated.items() if shown is Shown.CLOCK]
        found = survey(self._package, part, dated, clocks)
        cells = None
        # A part in UTF-16 has another size as we read it, and calamine finds nothing in it.
        is_utf8 = found.sheet is None or len(found.sheet.xml) == self._package.size(part)
        if self._suits_calamine and is_utf8 and not found.has_odd_times:
            try:
                cells = self._by_calamine(sheet, part, found)
            except (InputError, KeyboardInterrupt, SystemExit):
                raise
            # A panic in calamine is not even an Exception. If the file is damaged, we fail too.
            except BaseException:
                self._suits_calamine = False
        cells = _with_texts(cells or self._by_cell.cells(part), found.unreadable)
        if found.sheet is None:
            return cells
        styles = styles_of_numbers(found.sheet) if any(self._formats.ids) else ()
        return cells._replace(
            merged=merged_areas(found.sheet),
            tables=declared_tables(self._package, part),
            formats=usual_formats(styles, *self._formats),
            hidden_rows=hidden_rows(found.sheet),
            hidden_columns=hidden_columns(found.sheet),
        )

    def _by_calamine(self, sheet: str, part: str, found: Survey) -> SheetValues:
        if found.packed is None:
            return calamine_cells(self._book, sheet)
        xml, rows, columns = found.packed
        package = Package(self._content)
        package.write(part, xml)
        cells = calamine_cells(open_in_calamine(package.save(zipfile.ZIP_STORED)), sheet)
        down = np.array(rows, dtype=np.int64)
        across = np.array(columns, dtype=np.int64)
        return SheetValues(
            values=cells.values, rows=down[cells.rows], columns=across[cells.columns]
        )


def _with_texts(cells: SheetValues, texts: dict[tuple[int, int], str]) -> SheetValues:
    """Put these texts into their cells, and add the rows and columns that they need."""
    if not texts:
        return cells
    down, across = np.array(list(texts)).T
    rows = np.union1d(cells.rows, down)
    columns = np.union1d(cells.columns, across)
    limits.check_shape(len(rows), len(columns))
    values = np.full((len(rows), len(columns)), "", dtype=object)
    known = np.ix_(rows.searchsorted(cells.rows), columns.searchsorted(cells.columns))
    values[known] = cells.values
    values[rows.searchsorted(down), columns.searchsorted(across)] = list(texts.values())
    return SheetValues(values=values, rows=rows, columns=columns)

"""The cells of an xlsx or xlsm file.

Calamine reads them, as it is fast. A survey of the sheet's XML first finds what it needs help
with: cells that it misreads, and sheets that are mostly gaps.
"""

import posixpath
import re
import zipfile
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from python_calamine import CalamineWorkbook

from ddc.errors import InputError
from ddc.formats import limits
from ddc.formats.addresses import MOST_COLUMNS, address, column_number
from ddc.formats.sheets.values import SheetValues, calamine_cells, open_in_calamine
from ddc.formats.sheets.xlsx_by_cell import CellReader
from ddc.formats.xlsx.declarations import (
    declared_tables,
    hidden_columns,
    hidden_rows,
    merged_areas,
    pivot_areas,
    styles_of_numbers,
    validations,
)
from ddc.formats.xlsx.number_formats import number_formats
from ddc.formats.xlsx.package import Package, parse
from ddc.formats.xlsx.serials import Shown, dated_styles
from ddc.formats.xlsx.sheet_xml import Node, SheetXml, attribute, without
from ddc.values.notation import UNSOLVED
from ddc.values.number_formats import usual_formats

_SAMPLE_BYTES = 4_000_000
_ERROR = rb""" t=["']e["']"""
_NEGATIVE = b"-"
_SOME_DAYS = rb"[1-9]\d{0,3}(?:\.\d*)?<"
# Calamine holds the whole rectangle around the filled cells, so gaps past this many are closed.
_MOST_EMPTY_CELLS = 1_000_000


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
        found = _survey(self._package, part, dated, clocks)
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
            from_1904=self._package.from_1904,
            merged=merged_areas(found.sheet),
            tables=declared_tables(self._package, part),
            formats=usual_formats(styles, *self._formats),
            hidden_rows=hidden_rows(found.sheet),
            hidden_columns=hidden_columns(found.sheet),
            validations=validations(found.sheet),
            pivots=pivot_areas(self._package, part),
        )

    def _by_calamine(self, sheet: str, part: str, found: "_Survey") -> SheetValues:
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


@dataclass(frozen=True)
class _Survey:
    """What a sheet's XML shows about how to read it."""

    sheet: SheetXml | None = None
    unreadable: dict[tuple[int, int], str] = field(default_factory=dict)
    # Where gaps were closed: the new XML, and the rows and columns that its cells had.
    packed: tuple[bytes, list[int], list[int]] | None = None
    # Calamine takes -0:30 for 23:30, and 36 hours in the format h:mm for a day in 1900.
    has_odd_times: bool = False


def _survey(
    package: Package, part: str, dated: Collection[int], clocks: Collection[int]
) -> _Survey:
    """Inspect a sheet, given the styles of all dates and times, and those of times of day."""
    sample = package.read(part, _SAMPLE_BYTES)
    filled = len(re.findall(rb"</(?:\w+:)?c>", sample))
    # An estimate from the start of the sheet, so that a huge one is refused before it is unpacked.
    estimate = filled * package.size(part) // max(len(sample), 1)
    limits.check_estimated_cells(estimate)
    is_whole = len(sample) < _SAMPLE_BYTES
    if is_whole and b"sheetData" not in sample and parse(sample).find("{*}sheetData") is None:
        return _Survey()
    sheet = SheetXml(package.read(part))
    if _holds_value(sheet, dated, _NEGATIVE) or _holds_value(sheet, clocks, _SOME_DAYS):
        return _Survey(sheet=sheet, unreadable=_unreadable(sheet), has_odd_times=True)
    packed = _packed(sheet) if _is_sparse(sheet, estimate) else None
    return _Survey(sheet=sheet, unreadable=_unreadable(sheet), packed=packed)


def _holds_value(sheet: SheetXml, styles: Collection[int], value: bytes) -> bool:
    """Whether a number in one of these styles starts as the pattern says."""
    names = {b"p": sheet.prefix, b"s": b"|".join(b"%d" % style for style in styles)}
    cell = rb""" s=["'](?:%(s)b)["'](?![^>]* t=["']s)[^>]*>\s*""" % names
    formula = rb"(?:<%(p)bf[^>]*>(?:[^<]*</%(p)bf>)?\s*)?<%(p)bv>" % names
    return bool(styles) and sheet.holds(cell + formula + value)


def _unreadable(sheet: SheetXml) -> dict[tuple[int, int], str]:
    """Find the errors, and the formulas that were saved without their results."""
    pattern = rb"(?:</%(p)bf>|<%(p)bf [^>]*/>)(?!\s*<%(p)bv(?: [^>]*)?>[^<])"
    formula_end = pattern % {b"p": sheet.prefix}
    patterns = [_ERROR, formula_end] if b"<%bf" % sheet.prefix in sheet.xml else [_ERROR]
    searches = [re.compile(pattern) for pattern in patterns if sheet.holds(pattern)]
    found = {}
    for row in sheet.rows() if searches else ():
        if any(search.search(row.body) for search in searches):
            for cell in sheet.cells(row):
                kind = attribute(cell.attributes, b"t")
                value = sheet.child(cell.body, b"v")
                formula = sheet.child(cell.body, b"f")
                stored = value[1] if value else ""
                if kind == b"e":
                    found[row.number, cell.number] = stored or "#ERROR"
                elif formula is not None and not stored and kind not in (b"str", b"inlineStr"):
                    found[row.number, cell.number] = UNSOLVED
    return found


def _is_sparse(sheet: SheetXml, cells: int) -> bool:
    """Whether the rectangle around this many filled cells is too empty to hold in memory."""
    numbers = re.findall(rb"""<%brow [^>]*?\br=["'](\d+)""" % sheet.prefix, sheet.xml)
    last_row = sheet.xml.rfind(b"<%brow" % sheet.prefix)
    numbers += re.findall(rb""" r=["'][A-Z]+(\d+)""", sheet.xml[last_row:])
    height = max(map(int, numbers), default=0)
    if height * MOST_COLUMNS <= _MOST_EMPTY_CELLS:
        return False
    far_columns = set(re.findall(rb""" r=["']([A-Z][A-Z]+)""", sheet.xml))
    width = max(map(column_number, far_columns), default=25) + 1
    empty_rows = height - len(numbers)
    if far_columns:
        return height * width > 2 * cells + _MOST_EMPTY_CELLS
    return empty_rows * width > _MOST_EMPTY_CELLS or len(numbers) > cells


def _packed(sheet: SheetXml) -> tuple[bytes, list[int], list[int]]:
    """Return the sheet without its empty rows and columns, and the rows and columns that stay."""
    filled: dict[int, list[Node]] = {}
    closing = b"</%bc>" % sheet.prefix
    for row in sheet.rows():
        if closing in row.body and (cells := [cell for cell in sheet.cells(row) if cell.body]):
            filled[row.number] = cells
    columns = sorted({cell.number for cells in filled.values() for cell in cells})
    limits.check_shape(len(filled), len(columns))
    new_column = {old: new for new, old in enumerate(columns)}

    def moved(cell: Node, row: int) -> bytes:
        stated = b' r="%b"' % address(row, new_column[cell.number]).encode()
        return sheet.element(b"c", stated + without(cell.attributes, b"r"), cell.body)

    bodies = [b"".join(moved(c, new) for c in cells) for new, cells in enumerate(filled.values())]
    rows = [sheet.element(b"row", b' r="%d"' % k, body) for k, body in enumerate(bodies, 1)]
    return b"".join(sheet.around(sheet.skeleton(), rows)), list(filled), columns

"""The merged cells, tables and number formats of a worksheet."""

import re
from collections.abc import Iterator
from itertools import islice

from lxml import etree

from ddc.tables.cells.declared import DeclaredTable
from ddc.tables.cells.number_formats import ROWS_WITH_FORMATS
from ddc.tables.xlsx.formulas import Area
from ddc.tables.xlsx.package import Package
from ddc.tables.xlsx.sheet_xml import SheetXml, attribute
from ddc.tables.xlsx.table_parts import tables_of

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_CELLS_TO_SAMPLE = 3_000


def merged_areas(sheet: SheetXml) -> list[Area]:
    return [Area.of(each.decode()) for each in _MERGED.findall(sheet.xml, sheet.end)]


def declared_tables(package: Package, part: str) -> list[DeclaredTable]:
    try:
        tables = list(tables_of(package, part))
    except etree.XMLSyntaxError:  # the cells can be read without
        return []
    return [
        DeclaredTable(each.name, each.area, each.has_header, each.has_totals) for each in tables
    ]


def styles_of_numbers(sheet: SheetXml) -> Iterator[tuple[int, int]]:
    """The column and the style of each number in the first rows."""
    rows = islice(sheet.rows(), ROWS_WITH_FORMATS)
    for cell in islice((cell for row in rows for cell in sheet.cells(row)), _CELLS_TO_SAMPLE):
        if cell.body and attribute(cell.attributes, b"t") in (None, b"n"):
            style = attribute(cell.attributes, b"s") or b""
            yield cell.number, int(style) if style.isdigit() else 0

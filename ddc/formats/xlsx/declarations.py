"""The merged cells, hidden rows and columns, tables and number formats of a worksheet."""

import re
from collections.abc import Iterator
from itertools import islice

from lxml import etree

from ddc.formats.addresses import Area
from ddc.formats.declared import DeclaredTable
from ddc.formats.xlsx.package import Package
from ddc.formats.xlsx.sheet_xml import SheetXml, attribute
from ddc.formats.xlsx.table_parts import tables_of
from ddc.values.number_formats import ROWS_WITH_FORMATS

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_COLUMN = re.compile(rb"<(?:\w+:)?col(\s[^>]*)")
_CELLS_TO_SAMPLE = 3_000


def merged_areas(sheet: SheetXml) -> list[Area]:
    """Return the ranges of the sheet's merged cells."""
    return [Area.of(reference.decode()) for reference in _MERGED.findall(sheet.xml, sheet.end)]


def hidden_columns(sheet: SheetXml) -> list[range]:
    """Return the runs of columns that are hidden or have no width."""
    stated = (
        attributes
        for attributes in _COLUMN.findall(sheet.xml, 0, sheet.start)
        if _hides(attributes, b"width")
    )
    ends = (
        (attribute(attributes, b"min") or b"", attribute(attributes, b"max") or b"")
        for attributes in stated
    )
    return [range(int(a) - 1, int(b)) for a, b in ends if a.isdigit() and b.isdigit()]


def hidden_rows(sheet: SheetXml) -> list[range]:
    """Return the rows that are hidden, filtered out or without height, each as a range."""
    # A search spares most sheets the walk over their rows.
    if not (sheet.holds(rb"""hidden=["'][1t]""") or sheet.holds(rb"""ht=["']0""")):
        return []
    return [range(r.number, r.number + 1) for r in sheet.rows() if _hides(r.attributes, b"ht")]


def _hides(attributes: bytes, size: bytes) -> bool:
    """Whether a row or column is hidden, filtered out, or without height or width."""
    has_no_size = re.fullmatch(rb"0+\.?0*", attribute(attributes, size) or b"")
    return attribute(attributes, b"hidden") in (b"1", b"true") or bool(has_no_size)


def declared_tables(package: Package, part: str) -> list[DeclaredTable]:
    """Return the Excel tables of the sheet in this part, or none if one is damaged."""
    try:
        tables = list(tables_of(package, part))
    except etree.XMLSyntaxError:  # the cells can be read without
        return []
    return [
        DeclaredTable(
            name=table.name,
            area=table.area,
            has_header=table.has_header,
            has_totals=table.has_totals,
        )
        for table in tables
    ]


def styles_of_numbers(sheet: SheetXml) -> Iterator[tuple[int, int]]:
    """The column and the style of each number in the first rows."""
    rows = islice(sheet.rows(), ROWS_WITH_FORMATS)
    for cell in islice((cell for row in rows for cell in sheet.cells(row)), _CELLS_TO_SAMPLE):
        if cell.body and attribute(cell.attributes, b"t") in (None, b"n"):
            style = attribute(cell.attributes, b"s") or b""
            yield cell.number, int(style) if style.isdigit() else 0

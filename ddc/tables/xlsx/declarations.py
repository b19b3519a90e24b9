"""The merged cells, tables and number formats of a worksheet."""

import re
from collections.abc import Iterator
from itertools import islice

from lxml import etree

from ddc.tables.cells.declared import DeclaredTable, Rectangle
from ddc.tables.xlsx.formulas import Area
from ddc.tables.xlsx.package import Package
from ddc.tables.xlsx.sheet_xml import SheetXml, attribute

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_ROWS_TO_SAMPLE, _CELLS_TO_SAMPLE = 100, 5_000


def merged_areas(sheet: SheetXml) -> list[Rectangle]:
    return [Area.of(each.decode()) for each in _MERGED.findall(sheet.xml, sheet.end)]


def tables_of(package: Package, part: str) -> Iterator[DeclaredTable]:
    for link in package.links(part, "table"):
        try:
            table = package.xml(link.part)
        except (KeyError, etree.XMLSyntaxError):  # the cells can be read without it
            continue
        has_header, has_totals = (
            table.get(name, usual) != "0"
            for name, usual in (("headerRowCount", "1"), ("totalsRowCount", "0"))
        )
        name = table.get("displayName") or table.get("name", "")
        yield DeclaredTable(name, Area.of(table.get("ref", "A1")), has_header, has_totals)


def formats_of_numbers(package: Package, sheet: SheetXml) -> Iterator[tuple[int, str]]:
    """The column and the number format of each number in the first rows."""
    codes = _format_codes(package)
    rows = islice(sheet.rows(), _ROWS_TO_SAMPLE) if any(codes.values()) else ()
    for cell in islice((cell for row in rows for cell in sheet.cells(row)), _CELLS_TO_SAMPLE):
        if cell.body and attribute(cell.attributes, b"t") in (None, b"n"):
            yield cell.number, codes.get(attribute(cell.attributes, b"s") or b"0", "")


def _format_codes(package: Package) -> dict[bytes, str]:
    """By the number of each style. Of the built-in formats, only those of amounts have a code."""
    links = [link for link in package.links(package.workbook, "styles") if link.part in package]
    if not links:
        return {}
    try:
        root = package.xml(links[0].part)
    except etree.XMLSyntaxError:
        return {}
    codes = {str(number): "#,##0" for number in (*range(2, 11), *range(37, 45))}
    for each in root.iterfind("{*}numFmts/{*}numFmt"):
        codes[each.get("numFmtId", "")] = each.get("formatCode", "")
    styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % k: codes.get(style.get("numFmtId", ""), "") for k, style in styles}

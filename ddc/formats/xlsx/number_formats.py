"""The number format of each of a workbook's cell styles, and which cells show as per cent."""

from typing import NamedTuple

from lxml import etree

from ddc.formats.addresses import Cell
from ddc.formats.xlsx.package import Package, parse
from ddc.formats.xlsx.sheet_xml import SheetXml, attribute
from ddc.values.number_formats import is_percent_format

_BUILT_IN_PERCENT = {9, 10}


class NumberFormats(NamedTuple):
    """The id of each style's number format, and the codes of the custom formats."""

    ids: list[int]  # by the number of the style
    codes: dict[int, str]  # by id, for the formats that are not built in


def number_formats(package: Package) -> NumberFormats:
    """Read a workbook's number formats. There are none if its styles are absent or damaged."""
    try:
        root = parse(package.read_linked("styles"))
    except etree.XMLSyntaxError:  # absent or damaged, but the values can be read without
        return NumberFormats([], {})

    def id_of(element: etree._Element) -> int:
        stated = element.get("numFmtId", "")
        return int(stated) if stated.isdecimal() else 0

    codes = {
        id_of(element): element.get("formatCode", "")
        for element in root.iterfind("{*}numFmts/{*}*")
    }
    return NumberFormats([*map(id_of, root.iterfind("{*}cellXfs/{*}xf"))], codes)


def are_mostly_percent(package: Package, sheet_name: str, cells: set[Cell]) -> bool:
    """Whether more than half of these cells of a sheet have a per cent format."""
    styles = _percent_styles(package)
    rows = {cell.row for cell in cells}
    found = 0
    sheet = SheetXml(package.read(package.sheets()[sheet_name]))
    for row in sheet.rows() if styles else ():
        if not rows:
            break
        for cell in sheet.cells(row) if row.number in rows else ():
            style = attribute(cell.attributes, b"s") or b"0"
            found += Cell(row.number, cell.number) in cells and style in styles
        rows.discard(row.number)
    return 2 * found > len(cells)


def _percent_styles(package: Package) -> set[bytes]:
    ids, codes = number_formats(package)
    formats = _BUILT_IN_PERCENT | {
        format_id for format_id, code in codes.items() if is_percent_format(code)
    }
    return {b"%d" % number for number, format_id in enumerate(ids) if format_id in formats}

"""The number format of each of a workbook's cell styles."""

from typing import NamedTuple

from lxml import etree

from ddc.formats.xlsx.package import Package, parse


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

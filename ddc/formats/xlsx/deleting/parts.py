"""The parts of a workbook that can name cells, besides the rows of its sheets."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from lxml import etree

from ddc.formats.xlsx.package import Element, Package

# By the kind of link to a part: what its user calls it.
_OF_A_SHEET = {
    "table": "a table's column",
    "drawing": "a text box",
    "ctrlProp": "a form control",
    "pivotTable": "a pivot table",
    "namedSheetView": "a sheet view",
}
_OF_THE_WORKBOOK = {
    "chart": "a chart",
    "chartEx": "a chart",
    "chartUserShapes": "a chart",
    "pivotCacheDefinition": "a pivot table",
}


class Tree(NamedTuple):
    """A part's XML. One that is changed must be written back."""

    part: str
    kind: str
    root: Element
    holder: str  # what the user knows it as


def trees_of_sheet(package: Package, sheet_part: str) -> Iterator[Tree]:
    """Yield the parts whose addresses lie on this sheet, unless they name another."""
    for link in package.links(sheet_part):
        if link.kind in _OF_A_SHEET:
            yield from _tree(package, link.part, link.kind, _OF_A_SHEET[link.kind])


def trees_of_workbook(package: Package) -> Iterator[Tree]:
    """Yield the parts that name a sheet in each of their references."""
    for link in package.all_links():
        if link.kind in _OF_THE_WORKBOOK:
            yield from _tree(package, link.part, link.kind, _OF_THE_WORKBOOK[link.kind])


def _tree(package: Package, part: str, kind: str, holder: str) -> Iterator[Tree]:
    # A part that is damaged opens in no program, and stays as it is.
    with suppress(etree.XMLSyntaxError):
        if part in package:
            yield Tree(part=part, kind=kind, root=package.latest(part), holder=holder)

"""The merged cells, hidden rows and columns, tables, validations and formats of a sheet."""

import re
from collections.abc import Iterator
from itertools import islice

from lxml import etree

from ddc.formats.addresses import Area, Cell
from ddc.formats.declared import Allows, DeclaredTable, Validation
from ddc.formats.xlsx.package import Element, Package, is_true
from ddc.formats.xlsx.sheet_xml import SheetXml, attribute
from ddc.formats.xlsx.table_parts import tables_of
from ddc.values.number_formats import ROWS_WITH_FORMATS

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_COLUMN = re.compile(rb"<(?:\w+:)?col(\s[^>]*)")
_CELLS_TO_SAMPLE = 3_000
_KINDS = {kind.value: kind for kind in Allows}
_OPERATORS = {
    "between": "between",
    "notBetween": "not between",
    "equal": "=",
    "notEqual": "!=",
    "lessThan": "<",
    "lessThanOrEqual": "<=",
    "greaterThan": ">",
    "greaterThanOrEqual": ">=",
}
# Excel cuts a long list into pieces, and joins them with &.
_TYPED_LIST = re.compile(r'"((?:[^"]|""|"&")*)"')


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


def pivot_areas(package: Package, part: str) -> list[Area]:
    """Return the cells that each pivot table fills on the sheet in this part."""
    try:
        links = [link for link in package.links(part, "pivotTable") if link.part in package]
        places = [at for link in links for at in package.xml(link.part).iterfind("{*}location")]
    except etree.XMLSyntaxError:
        return []
    return [Area.of(place.get("ref", "A1")) for place in places]


def validations(sheet: SheetXml) -> list[Validation]:
    """Return the sheet's validations, also those of an extension, but no custom formulas."""
    if sheet.xml.find(b"dataValidation", sheet.end) < 0:
        return []
    try:
        elements = sheet.skeleton().iter("{*}dataValidation")
    except etree.XMLSyntaxError:
        return []
    return [rule for element in elements if (rule := _validation(element))]


def listed_areas(element: Element) -> list[Area]:
    """Return the areas that a rule is for. An extension lists them in an element."""
    listed = element.get("sqref") or element.findtext("{*}sqref") or ""
    return [Area.of(reference) for reference in listed.split()]


def _validation(element: Element) -> Validation | None:
    allows = _KINDS.get(element.get("type", ""))
    operator = _OPERATORS.get(element.get("operator", "between"))
    areas = listed_areas(element)
    if not (allows and operator and areas):
        return None
    holders = element.iterchildren("{*}formula1", "{*}formula2")
    formulas = tuple(str(holder.xpath("string()")).strip().removeprefix("=") for holder in holders)
    choices: list[str] = []
    if allows is Allows.LIST:
        # Excel has a list of its own for choices that hold a comma.
        if element.find(".//{*}list") is not None or not formulas:
            return None
        if typed := _TYPED_LIST.fullmatch(formulas[0]):
            choices = typed[1].replace('"&"', "").replace('""', '"').split(",")
            formulas = ()
    return Validation(
        areas=areas,
        anchor=Cell(min(area.top for area in areas), min(area.left for area in areas)),
        allows=allows,
        operator=operator,
        formulas=formulas,
        choices=tuple(choices),
        matches_case=bool(choices),
        ignores_blanks=is_true(element.get("allowBlank")),
        is_enforced=is_true(element.get("showErrorMessage"))
        and element.get("errorStyle", "stop") == "stop",
    )


def styles_of_numbers(sheet: SheetXml) -> Iterator[tuple[int, int]]:
    """The column and the style of each number in the first rows."""
    rows = islice(sheet.rows(), ROWS_WITH_FORMATS)
    for cell in islice((cell for row in rows for cell in sheet.cells(row)), _CELLS_TO_SAMPLE):
        if cell.body and attribute(cell.attributes, b"t") in (None, b"n"):
            style = attribute(cell.attributes, b"s") or b""
            yield cell.number, int(style) if style.isdigit() else 0

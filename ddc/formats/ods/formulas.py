"""The formulas of an ods file, in the notation of xlsx files."""

import re
from collections.abc import Iterator

from lxml import etree

from ddc.formats import limits
from ddc.formats.addresses import Area, Cell
from ddc.formats.formulas.book import BookFormulas, DefinedName
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import shifted
from ddc.formats.ods.content import Content, OdsSheet, cells_of, content_of, named, stated_count
from ddc.formats.ods.notation import Address, to_xlsx
from ddc.formats.xlsx.package import Element

# LibreOffice stores a yes or no from an xlsx file as such a formula.
_CONSTANTS = "TRUE()", "FALSE()"


def ods_formulas(file: bytes) -> BookFormulas | None:
    """Read the formulas of every sheet, and the names. None if the XML is too damaged for that."""
    xml = content_of(file)
    try:
        content = Content(xml)
        sheets = {
            name: {formula.cell: formula for formula in _formulas_in(content, sheet)}
            for name, sheet in content.sheets.items()
        }
    except (etree.XMLSyntaxError, LookupError, ValueError):
        return None
    return BookFormulas(sheets=sheets, names=[*_names(content)], from_1904=is_from_1904(xml))


def is_from_1904(xml: bytes) -> bool:
    """Whether the formulas in a file's content count their dates from 1904."""
    return re.search(rb"<table:null-date\s[^>]*?date-value=.1904", xml) is not None


def base_cell(element: Element) -> Cell:
    """The cell from which the relative addresses of a name or a rule are seen."""
    keys = (named(f"{prefix}:base-cell-address") for prefix in ("table", "style", "calcext"))
    address = Address.of("".join(element.get(key, "") for key in keys))
    area = Area.of(address.area if address else "A1")
    return Cell(area.top, area.left)


def _formulas_in(content: Content, sheet: OdsSheet) -> Iterator[Formula]:
    total = 0
    for row in sheet.rows():
        for columns, cell in cells_of(content.read(row)) if b":formula" in row.xml else ():
            text = to_xlsx(cell.get(named("table:formula"), ""))
            if not text or text in _CONSTANTS:
                continue
            total += row.count * len(columns)
            limits.check_cells(total)
            is_array = named("table:number-matrix-rows-spanned") in cell.attrib
            height = stated_count(cell, "table:number-matrix-rows-spanned")
            width = stated_count(cell, "table:number-matrix-columns-spanned")
            for top in range(row.number, row.number + row.count):
                for left in columns:
                    here = Cell(top, left)
                    fills = Area(
                        top=top, bottom=top + height - 1, left=left, right=left + width - 1
                    )
                    yield Formula(cell=here, text=text, anchor=here, fills=fills, is_array=is_array)


def _names(content: Content) -> Iterator[DefinedName]:
    """The named ranges and expressions, and the database ranges, which formulas can name too."""
    scopes = [(None, content.body), *((name, s.element) for name, s in content.sheets.items())]
    for scope, holder in scopes:
        for element in holder.iterfind("{*}named-expressions/*"):
            address = element.get(named("table:cell-range-address"))
            text = f"[{address}]" if address else element.get(named("table:expression"), "")
            # An xlsx file writes a name as it is seen from A1.
            base = base_cell(element)
            text = shifted(to_xlsx(text), Cell(-base.row, -base.column))
            yield DefinedName(name=element.get(named("table:name"), ""), text=text, sheet=scope)
    for element in content.body.iterfind("{*}database-ranges/*"):
        name = element.get(named("table:name"), "")
        target = Address.of(element.get(named("table:target-range-address"), ""))
        if target and name and not name.startswith("__"):  # the filter of a sheet is named so
            yield DefinedName(name=name, text=target.fixed.in_xlsx)

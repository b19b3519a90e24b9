"""The formulas of a sheet."""

import re
from collections.abc import Iterator

from ddc.formats.addresses import Area, Cell, column_number
from ddc.formats.formulas.formula import Formula
from ddc.formats.xlsx.sheet_xml import SheetXml, attribute


def formulas_in(sheet: SheetXml) -> Iterator[Formula]:
    """Yield every formula of a sheet. Cells that share a formula each get its text."""
    stated = list(_stated_formulas(sheet))
    # The cell with the text is mostly the first of those that share it, but need not be.
    shared = {
        attribute(attributes, b"si"): (text, here)
        for here, attributes, text in reversed(stated)
        if text and attribute(attributes, b"t") == b"shared"
    }
    for here, attributes, text in stated:
        anchor = here
        kind = attribute(attributes, b"t")
        span = attribute(attributes, b"ref")
        if kind == b"shared":
            group = attribute(attributes, b"si")
            if text and span:
                shared[group] = text, here
            text, anchor = shared.get(group, (text, here))
        is_array = kind in (b"array", b"dataTable")
        fills = Area.of(span.decode()) if span and is_array else Area.at(here)
        yield Formula(cell=here, text=text, anchor=anchor, fills=fills)


def _stated_formulas(sheet: SheetXml) -> Iterator[tuple[Cell, bytes, str]]:
    marker = b"<%bf" % sheet.prefix
    for row in sheet.rows() if sheet.holds(marker) else ():
        for cell in sheet.cells(row) if marker in row.body else ():
            if marker in cell.body and (found := sheet.child(cell.body, b"f")):
                yield Cell(row.number, cell.number), *found


def stored_results(sheet: SheetXml, areas: list[Area]) -> Iterator[tuple[Cell, str]]:
    """The number or text that is stored for each cell of the areas that formulas fill."""
    single = {Cell(area.top, area.left) for area in areas if area.is_one_cell}
    rows = {cell.row for cell in single}
    arrays = [area for area in areas if not area.is_one_cell]
    for row in sheet.rows():
        across = [area for area in arrays if area.top <= row.number <= area.bottom]
        for cell in sheet.cells(row) if across or row.number in rows else ():
            here = Cell(row.number, cell.number)
            is_result = here in single or any(a.left <= cell.number <= a.right for a in across)
            if is_result and attribute(cell.attributes, b"t") in (None, b"n", b"str"):
                yield here, (sheet.child(cell.body, b"v") or (b"", ""))[1]


def computed_areas(sheet: SheetXml) -> list[Area]:
    """The cells that each formula fills."""
    names = {b"p": sheet.prefix}
    total = len(re.findall(rb"<%(p)bf[\s/>]" % names, sheet.xml))
    if not total:
        return []
    # One search finds them all in most sheets, far faster than a walk over every cell.
    plain = rb'<%(p)bc r="([A-Z]+)(\d+)"[^>]*><%(p)bf(?:>| t="shared"| aca=)' % names
    found = re.findall(plain, sheet.xml)
    if len(found) < total or sheet.holds(rb"""t=["'](?:array|dataTable)"""):
        return [formula.fills for formula in formulas_in(sheet)]
    return [Area.at(Cell(int(row) - 1, column_number(letters))) for letters, row in found]

"""Whether a workbook shows cells as per cent, and so stores 25% as 0.25."""

from ddc.formats.addresses import Cell
from ddc.formats.xlsx.number_formats import number_formats
from ddc.formats.xlsx.package import Package
from ddc.formats.xlsx.sheet_xml import SheetXml, attribute
from ddc.values.number_formats import is_percent_format

_BUILT_IN = {9, 10}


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
    formats = _BUILT_IN | {
        format_id for format_id, code in codes.items() if is_percent_format(code)
    }
    return {b"%d" % number for number, format_id in enumerate(ids) if format_id in formats}

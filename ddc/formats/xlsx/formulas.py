"""The formulas of an xlsx workbook."""

import html
import re
import zipfile
import zlib
from collections.abc import Iterator

from ddc.formats.addresses import Area, Cell, column_number
from ddc.formats.formulas.book import BookFormulas, DefinedName, NamedTable
from ddc.formats.formulas.formula import Formula
from ddc.formats.xlsx.declarations import declared_tables
from ddc.formats.xlsx.package import Package, is_true
from ddc.formats.xlsx.sheet_xml import SheetXml, attribute
from ddc.formats.xlsx.table_parts import tables_of


def book_formulas(package: Package) -> BookFormulas:
    """Read the formulas of every sheet, with the names and tables that they can use."""
    parts = {name: part for name, part in package.sheets().items() if part in package}
    book = package.xml(package.workbook)
    # Sheets that hold only a chart count too.
    listed = book.iterfind("{*}sheets/{*}sheet")
    scopes = {str(k): sheet.get("name", "") for k, sheet in enumerate(listed)}
    names = [
        DefinedName(
            name=defined.get("name", ""),
            text=defined.text or "",
            sheet=scopes.get(defined.get("localSheetId", "")),
        )
        for defined in book.iterfind(".//{*}definedName")
    ]
    tables = [table for sheet, part in parts.items() for table in _tables(package, sheet, part)]
    sheets = {sheet: _by_cell(package, part) for sheet, part in parts.items()}
    settings = book.iterfind("{*}calcPr")
    return BookFormulas(
        sheets=sheets,
        names=names,
        tables=tables,
        from_1904=package.from_1904,
        rounds_as_shown=any(not is_true(one.get("fullPrecision", "1")) for one in settings),
    )


def _tables(package: Package, sheet: str, part: str) -> list[NamedTable]:
    declared = declared_tables(package, part)  # none if one is damaged
    parts = tables_of(package, part) if declared else ()
    pairs = zip(declared, parts, strict=True)
    return [NamedTable(sheet=sheet, declared=table, fields=own.fields) for table, own in pairs]


def _by_cell(package: Package, part: str) -> dict[Cell, Formula]:
    try:
        return {formula.cell: formula for formula in formulas_in(SheetXml(package.read(part)))}
    except (ValueError, zipfile.BadZipFile, zlib.error):
        return {}  # a damaged sheet must not keep the others from being read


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
        yield Formula(cell=here, text=text, anchor=anchor, fills=fills, is_array=is_array)


def _stated_formulas(sheet: SheetXml) -> Iterator[tuple[Cell, bytes, str]]:
    marker = b"<%bf" % sheet.prefix
    total = len(re.compile(marker + rb"[\s/>]").findall(sheet.xml, sheet.start, sheet.end))
    # One search finds them all in most sheets, far faster than a walk over every cell.
    usual = rb'<%bc r="([A-Z]+)(\d+)"[^>]*>%b(\s[^>]*?)?(?:/>|>([^<]*))' % (sheet.prefix, marker)
    plain = re.compile(usual).findall(sheet.xml, sheet.start, sheet.end) if total else []
    if len(plain) == total:
        for letters, digits, attributes, text in plain:
            cell = Cell(int(digits) - 1, column_number(letters))
            yield cell, attributes, html.unescape(text.decode())
        return
    for row in sheet.rows():
        for node in sheet.cells(row) if marker in row.body else ():
            if marker in node.body and (found := sheet.child(node.body, b"f")):
                yield Cell(row.number, node.number), *found

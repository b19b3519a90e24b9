"""Colouring and changing single cells of a worksheet, and leaving every other byte of its rows."""

import html
from dataclasses import dataclass

from ddc.tables.cells.grid import Cell, address
from ddc.tables.xlsx.formulas import Formula, formulas_in
from ddc.tables.xlsx.sheet_xml import Node, SheetXml, attribute, without
from ddc.tables.xlsx.styles import Styles


@dataclass(frozen=True, slots=True)
class CellPatch:
    """The colour of a cell and, if it `changes`, its new value."""

    colour: str | None  # None keeps the cell's own
    changes: bool = False
    value: float | str | None = None
    like: Cell | None = None  # the cell whose format it takes


def patched_rows(sheet: SheetXml, patches: dict[Cell, CellPatch], styles: Styles) -> list[bytes]:
    """The sheet's rows, as pieces to join."""
    orphans = _orphaned_formulas(sheet, patches)
    formats = _formats_of(
        sheet, {p.like for where, p in patches.items() if p.like and p.like != where}
    )
    columns: dict[int, set[int]] = {}
    for row_number, column in (*patches, *orphans):
        columns.setdefault(row_number, set()).add(column)
    pieces, at, above = [], sheet.start, None
    for row in sheet.rows():
        if row.number in columns:
            cells = {cell.number: cell for cell in sheet.cells(row)}
            written = {n: _kept(sheet, row.number, cell) for n, cell in cells.items()}
            for column in columns[row.number]:
                where = Cell(row.number, column)
                cell = cells.get(column) or _like_the_cell_above(sheet, above, column)
                if where in orphans:
                    cell = _with_own_formula(sheet, cell, orphans[where])
                if where in patches and (own := formats.get(patches[where].like)):
                    attributes = without(cell.attributes, b"s") + b' s="%b"' % own
                    cell = Node(column, 0, 0, attributes, cell.body)
                written[column] = _patched(sheet, row.number, cell, patches.get(where), styles)
            body = b"".join(written[number] for number in sorted(written))
            attributes = without(row.attributes, b"spans")
            pieces += [sheet.xml[at : row.start], sheet.element(b"row", attributes, body)]
            at = row.end
        above = row
    return [*pieces, sheet.xml[at : sheet.end]]


def _formats_of(sheet: SheetXml, wanted: set[Cell]) -> dict[Cell | None, bytes | None]:
    numbers = {row for row, _ in wanted}
    rows = (row for row in sheet.rows() if row.number in numbers) if wanted else ()
    cells = ((row.number, cell) for row in rows for cell in sheet.cells(row))
    return {Cell(row, cell.number): attribute(cell.attributes, b"s") for row, cell in cells}


def _kept(sheet: SheetXml, row: int, cell: Node) -> bytes:
    attributes = cell.attributes
    if attribute(attributes, b"r") is None:
        attributes = b' r="%b"%b' % (address(row, cell.number).encode(), attributes)
    return sheet.element(b"c", attributes, cell.body)


def _like_the_cell_above(sheet: SheetXml, above: Node | None, column: int) -> Node:
    """An empty cell is not stored. When filled, it takes the format of its column."""
    cells = sheet.cells(above) if above else ()
    style = next((attribute(c.attributes, b"s") for c in cells if c.number == column), None)
    return Node(column, 0, 0, b' s="%b"' % style if style else b"", b"")


def _patched(
    sheet: SheetXml, row: int, cell: Node, patch: CellPatch | None, styles: Styles
) -> bytes:
    if patch is None:
        return _kept(sheet, row, cell)
    own = int(attribute(cell.attributes, b"s") or 0)
    style = b' s="%d"' % (own if patch.colour is None else styles.coloured(own, patch.colour))
    if patch.changes:
        return sheet.value_cell(row, cell.number, patch.value, style)
    attributes = without(cell.attributes, b"s") + style
    return _kept(sheet, row, Node(cell.number, 0, 0, attributes, cell.body))


def _orphaned_formulas(sheet: SheetXml, patches: dict[Cell, CellPatch]) -> dict[Cell, Formula]:
    """The cells that share a formula with a cell that is being overwritten."""
    changed = {where for where, patch in patches.items() if patch.changes}
    formulas = formulas_in(sheet) if changed else ()
    return {f.cell: f for f in formulas if f.anchor in changed and f.cell not in changed}


def _with_own_formula(sheet: SheetXml, cell: Node, formula: Formula) -> Node:
    # Imported here: openpyxl is slow to load, and this is rare.
    from openpyxl.formula.translate import Translator

    shifted = Translator(f"={formula.text}", address(*formula.anchor))
    text = shifted.translate_formula(address(*formula.cell))[1:]
    body = sheet.element(b"f", b"", html.escape(text).encode())
    if value := sheet.child(cell, b"v"):
        body += sheet.element(b"v", value[0], html.escape(value[1]).encode())
    return Node(cell.number, 0, 0, cell.attributes, body)

"""A sheet's rows after a deletion: its cells in their new places, with their new formulas."""

import html
import re
from bisect import bisect_left
from collections.abc import Iterator

from ddc.formats.addresses import WHOLE_SHEET, Area, Cell, address
from ddc.formats.formulas.deletion import Cut, Deletion
from ddc.formats.formulas.formula import Formula
from ddc.formats.xlsx.formulas import formulas_in
from ddc.formats.xlsx.sheet_xml import CellParts, Node, SheetXml, attribute, without

_AREA = re.compile(rb"""(\s(?:ref|r1|r2)\s*=\s*["'])([^"']*)""")


class MovedCells:
    """The rows of any sheet of the workbook, whether it is cut or only refers to one that is."""

    def __init__(self, name: str, sheet: SheetXml, deletion: Deletion, emptied: Deletion) -> None:
        """The `emptied` rows stay, and are hidden if they are whole rows."""
        self._name = name
        self._sheet = sheet
        self._deletion = deletion
        self._cuts = deletion.cuts(name)
        self._hidden = {line for cut in emptied.cuts(name) if _of_rows(cut) for line in cut.lines}
        self._formulas = self._new_formulas() if self._cuts or sheet.holds(b"!") else {}
        self._row_in_address = re.compile(
            rb"""(<%bc\s(?:[^>]*?\s)?r\s*=\s*["'][A-Za-z]+)\d+""" % sheet.prefix
        )

    @property
    def differ(self) -> bool:
        """Whether anything in the rows changes."""
        return bool(self._cuts or self._formulas or self._hidden)

    def rows(self) -> Iterator[bytes]:
        """The sheet's rows, as pieces to join."""
        return self._whole_rows() if all(map(_of_rows, self._cuts)) else self._cell_by_cell()

    def _new_formulas(self) -> dict[int, dict[int, str]]:
        """The text of each formula that must be written anew, by its old row and column."""
        sharing: dict[Cell, list[tuple[Formula, str]]] = {}
        changed = set[Cell]()
        for formula in formulas_in(self._sheet):
            old = formula.in_cell
            new = self._deletion.formula(self._name, old)
            sharing.setdefault(formula.anchor, []).append((formula, new))
            moves = any(cut.moves(formula.fills) for cut in self._cuts)
            # A data table has no text, and names its inputs in attributes.
            if moves or new != old or (formula.is_array and not old):
                changed.add(formula.anchor)
        # Cells that shared a formula may differ now, so each gets its own.
        texts: dict[int, dict[int, str]] = {}
        for anchor in changed:
            for formula, new in sharing[anchor]:
                texts.setdefault(formula.cell.row, {})[formula.cell.column] = new
        return texts

    def _whole_rows(self) -> Iterator[bytes]:
        sheet = self._sheet
        lines = self._cuts[0].lines if self._cuts else []
        for row in sheet.rows():
            above = bisect_left(lines, row.number)
            if above < len(lines) and lines[above] == row.number:
                continue
            if not (above or row.number in self._formulas or row.number in self._hidden):
                yield sheet.xml[row.start : row.end]
                continue
            body = row.body
            if row.number in self._formulas:
                body = b"".join(map(sheet.cell, self._cells_of(row).values()))
            number = row.number - above
            # No address holds a NUL, and a template for each row would have to be compiled.
            body = self._row_in_address.sub(rb"\1\0", body).replace(b"\0", b"%d" % (number + 1))
            yield self._row(number, row.attributes, body, row.number in self._hidden)

    def _cell_by_cell(self) -> Iterator[bytes]:
        sheet = self._sheet
        attributes = {}
        cells: dict[int, dict[int, bytes]] = {}
        for row in sheet.rows():
            attributes[row.number] = row.attributes
            for column, (_, rest, body) in self._cells_of(row).items():
                if new := self._deletion.cell(self._name, Cell(row.number, column)):
                    moved = sheet.cell((address(*new).encode(), rest, body))
                    cells.setdefault(new.row, {})[new.column] = moved
        for number in sorted(attributes.keys() | cells.keys()):
            body = b"".join(cell for _, cell in sorted(cells.get(number, {}).items()))
            yield self._row(number, attributes.get(number, b""), body, number in self._hidden)

    def _row(self, number: int, attributes: bytes, body: bytes, is_hidden: bool) -> bytes:
        attributes = without(attributes, b"r", b"spans")
        if is_hidden:
            attributes = without(attributes, b"hidden") + b' hidden="1"'
        return self._sheet.element(b"row", b' r="%d"%b' % (number + 1, attributes), body)

    def _cells_of(self, row: Node) -> dict[int, CellParts]:
        """A row's cells with their new formulas, still at their old addresses."""
        sheet = self._sheet
        cells = sheet.cell_parts(row)
        for column, text in self._formulas.get(row.number, {}).items():
            at, rest, body = cells[column]
            stated, _ = sheet.child(body, b"f") or (b"", "")
            if attribute(stated, b"t") == b"shared":
                stated = without(stated, b"t", b"si", b"ref")
            stated = _AREA.sub(self._moved_area, stated)
            formula = sheet.element(b"f", stated, html.escape(text, quote=False).encode())
            cells[column] = at, rest, formula + sheet.result(body)
        return cells

    def _moved_area(self, stated: re.Match[bytes]) -> bytes:
        area = self._deletion.area(self._name, Area.of(stated[2].decode()))
        return stated[1] + area.reference.encode() if area else stated[0]


def _of_rows(cut: Cut) -> bool:
    """Whether a cut takes whole rows."""
    return cut.within == WHOLE_SHEET and not cut.of_columns

"""Colouring and changing single cells of a worksheet, and leaving every other byte of its rows."""

import html
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ddc.tables.cells.grid import Cell, address
from ddc.tables.xlsx.editing.styles import Styles
from ddc.tables.xlsx.formulas import Formula, formulas_in
from ddc.tables.xlsx.references import shifted
from ddc.tables.xlsx.sheet_xml import Node, SheetXml, attribute, without


@dataclass(frozen=True, slots=True)
class CellPatch:
    """The colour of a cell and, if it `changes`, its new value."""

    colour: str | None  # None keeps the cell's own
    changes: bool = False
    value: float | str | bool | None = None
    # For a cell that is unlike its column, some that are not. It takes their commonest format.
    like: tuple[Cell, ...] = ()
    is_number: bool = False  # as a date is not, though it is stored as one


class PatchedSheet:
    """A worksheet with patches, by the file's cell."""

    def __init__(self, sheet: SheetXml, patches: dict[Cell, CellPatch], styles: Styles) -> None:
        self.sheet, self._patches, self._styles = sheet, patches, styles
        models = {cell for patch in patches.values() for cell in patch.like}
        self._own = sheet.styles_of(patches.keys() | models)

    def style(self, where: Cell) -> int:
        """The style of a patched cell, before it is coloured."""
        patch, styles = self._patches[where], self._styles
        models = Counter(styles.own(self._own.get(cell)) for cell in patch.like)
        model = models.most_common(1)[0][0] if models else None
        if where not in self._own:  # an empty cell need not be stored
            return model or 0
        own = styles.own(self._own[where])
        is_text = patch.value is None or isinstance(patch.value, str)
        if model is None or is_text or (patch.is_number and styles.is_for_numbers(own)):
            return own
        return styles.formatted_like(own, model)

    def is_locked(self, where: Cell) -> bool:
        return self._styles.is_locked(self.style(where))

    def cells(self) -> Iterator[tuple[Cell, Node]]:
        """Every cell in order, as the file has it. Those that only a patch fills are empty."""
        columns = _by_row(self._patches)
        for row in self.sheet.rows():
            yield from self._in_row(row, columns.get(row.number, set()))

    def copy(self, where: Cell, cell: Node, place: Cell, no_result: str) -> bytes:
        """The cell's new value and format for another place, without our colour or its formula."""
        sheet, patch = self.sheet, self._patches.get(where)
        style = self.style(where) if patch else self._styles.own(attribute(cell.attributes, b"s"))
        stated = b' s="%d"' % style
        if patch and patch.changes:
            return sheet.value_cell(*place, patch.value, stated)
        body = sheet.result(cell)
        is_unsolved = body != cell.body and not (sheet.child(cell, b"v") or (b"", ""))[1]
        if is_unsolved and attribute(cell.attributes, b"t") not in (b"str", b"inlineStr"):
            return sheet.value_cell(*place, no_result, stated)
        # cm says that the formula spills.
        rest = without(cell.attributes, b"r", b"s", b"cm")
        return sheet.element(b"c", b' r="%b"' % address(*place).encode() + stated + rest, body)

    def rows(self) -> list[bytes]:
        """The sheet's rows, as pieces to join."""
        sheet, orphans = self.sheet, self._orphaned_formulas()
        columns = _by_row([*self._patches, *orphans])
        lacking = {where.row for where, patch in self._patches.items() if patch.changes}
        pieces, at = [], sheet.start
        for row in sheet.rows():
            number = b"%d" % (row.number + 1)
            # Programs disagree on where a row without its number is, so each gets one.
            if row.number in columns or attribute(row.attributes, b"r") != number:
                wanted = columns.get(row.number)
                body = self._cells(row, wanted, orphans) if wanted else row.body
                attributes = b' r="%b"%b' % (number, without(row.attributes, b"r", b"spans"))
                pieces += [sheet.xml[at : row.start], sheet.element(b"row", attributes, body)]
                at = row.end
                lacking.discard(row.number)
        if lacking:
            raise ValueError("a worksheet whose cells are not in their rows")
        return [*pieces, sheet.xml[at : sheet.end]]

    def _cells(self, row: Node, columns: set[int], orphans: dict[Cell, Formula]) -> bytes:
        written = []
        for where, cell in self._in_row(row, columns):
            if where in orphans:
                cell = _with_own_formula(self.sheet, cell, orphans[where])
            is_patched = where in self._patches
            written.append(self._patched(where, cell) if is_patched else self._kept(where, cell))
        return b"".join(written)

    def _in_row(self, row: Node, also: set[int]) -> Iterator[tuple[Cell, Node]]:
        cells = {cell.number: cell for cell in self.sheet.cells(row)}
        for column in sorted(cells.keys() | also):
            yield Cell(row.number, column), cells.get(column) or Node(column, 0, 0, b"", b"")

    def _patched(self, where: Cell, cell: Node) -> bytes:
        patch, style = self._patches[where], self.style(where)
        if patch.colour is not None:
            style = self._styles.coloured(style, patch.colour)
        stated = b' s="%d"' % style
        if patch.changes:
            return self.sheet.value_cell(*where, patch.value, stated)
        return self._kept(where, replace(cell, attributes=without(cell.attributes, b"s") + stated))

    def _kept(self, where: Cell, cell: Node) -> bytes:
        attributes = cell.attributes
        if attribute(attributes, b"r") is None:
            attributes = b' r="%b"%b' % (address(*where).encode(), attributes)
        return self.sheet.element(b"c", attributes, cell.body)

    def _orphaned_formulas(self) -> dict[Cell, Formula]:
        """The cells that share a formula with a cell that is being overwritten."""
        changed = {where for where, patch in self._patches.items() if patch.changes}
        formulas = formulas_in(self.sheet) if changed else ()
        return {f.cell: f for f in formulas if f.anchor in changed and f.cell not in changed}


def _by_row(cells: Iterable[Cell]) -> dict[int, set[int]]:
    columns: dict[int, set[int]] = {}
    for row, column in cells:
        columns.setdefault(row, set()).add(column)
    return columns


def _with_own_formula(sheet: SheetXml, cell: Node, formula: Formula) -> Node:
    attributes, _ = sheet.child(cell, b"f") or (b"", "")
    text = html.escape(shifted(formula.text, formula.shift), quote=False).encode()
    own = sheet.element(b"f", without(attributes, b"t", b"si", b"ref"), text)
    return replace(cell, body=own + sheet.result(cell))

"""Colouring and changing single cells of a worksheet, and leaving every other byte of its rows."""

import html
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ddc.formats.addresses import Cell, address
from ddc.formats.formulas.formula import Formula
from ddc.formats.formulas.references import shifted
from ddc.formats.xlsx.editing.styles import Styles
from ddc.formats.xlsx.formulas import formulas_in
from ddc.formats.xlsx.sheet_xml import CellParts, Node, SheetXml, attribute, without


@dataclass(frozen=True, slots=True)
class CellPatch:
    """The colour of a cell and, if it `changes`, its new value."""

    colour: str | None = None  # None keeps the cell's own
    changes: bool = False
    value: float | str | bool | None = None
    # Cells with the column's usual format. A cell that is unlike them takes their commonest.
    format_samples: tuple[Cell, ...] = ()
    is_number: bool = False  # False for a date, though that is stored as a number
    old_colours: Collection[str] = ()  # of earlier marks: the cell gets back the fill under them


class PatchedSheet:
    """A worksheet with patches applied. The patches are keyed by their cells in the file."""

    def __init__(self, sheet: SheetXml, patches: dict[Cell, CellPatch], styles: Styles) -> None:
        self.sheet = sheet
        self._patches = patches
        self._styles = styles
        self._orphans = self._orphaned_formulas()
        self._columns = _by_row([*patches, *self._orphans])
        wanted = _by_row(
            patches.keys() | {cell for patch in patches.values() for cell in patch.format_samples}
        )
        self._rewritten_rows: list[Node] = []
        self._stated_styles: dict[Cell, bytes | None] = {}  # the style that each stored cell names
        for row in sheet.rows():
            # Programs disagree on where a row without its number is, so each gets one.
            is_numbered = attribute(row.attributes, b"r") == b"%d" % (row.number + 1)
            if row.number in self._columns or not is_numbered:
                self._rewritten_rows.append(row)
            if row.number in wanted:
                cells = sheet.cell_parts(row)
                for column in wanted[row.number] & cells.keys():
                    self._stated_styles[Cell(row.number, column)] = attribute(
                        cells[column][1], b"s"
                    )

    def style(self, where: Cell) -> int:
        """Return the style of a patched cell, before it is coloured."""
        patch = self._patches[where]
        styles = self._styles
        samples = Counter(
            styles.existing(self._stated_styles.get(cell)) for cell in patch.format_samples
        )
        model = samples.most_common(1)[0][0] if samples else None
        if where not in self._stated_styles:  # an empty cell need not be stored
            return model or 0
        existing = styles.existing(self._stated_styles[where])
        is_text = isinstance(patch.value, str | None)
        if model is None or is_text or (patch.is_number and styles.is_for_numbers(existing)):
            return existing
        return styles.formatted_like(existing, model)

    def is_locked(self, where: Cell) -> bool:
        """Whether a patched cell's style locks it when the sheet is protected."""
        return self._styles.is_locked(self.style(where))

    def rows(self) -> list[bytes]:
        """The sheet's rows, as pieces to join."""
        sheet = self.sheet
        stored = {row.number for row in self._rewritten_rows}
        if any(patch.changes and where.row not in stored for where, patch in self._patches.items()):
            raise ValueError("a worksheet whose cells are not in their rows")
        pieces = []
        at = sheet.start
        for row in self._rewritten_rows:
            body = self._cells(row) if row.number in self._columns else row.body
            attributes = b' r="%d"%b' % (row.number + 1, without(row.attributes, b"r", b"spans"))
            pieces += [sheet.xml[at : row.start], sheet.element(b"row", attributes, body)]
            at = row.end
        return [*pieces, sheet.xml[at : sheet.end]]

    def _cells(self, row: Node) -> bytes:
        patched = self._columns[row.number]
        return b"".join(
            self._patched(Cell(row.number, j), *parts) if j in patched else self.sheet.cell(parts)
            for j, parts in self._in_row(row)
        )

    def _in_row(self, row: Node) -> list[tuple[int, CellParts]]:
        """The cells in order, as the file has them. Those that only a patch fills are empty."""
        cells = self.sheet.cell_parts(row)
        for column in self._columns.get(row.number, ()):
            cells.setdefault(column, (address(row.number, column).encode(), b"", b""))
        return sorted(cells.items())

    def _patched(self, where: Cell, at: bytes, attributes: bytes, body: bytes) -> bytes:
        if where in self._orphans:
            body = _with_own_formula(self.sheet, body, self._orphans[where])
        if patch := self._patches.get(where):
            style = self._styles.uncoloured(self.style(where), patch.old_colours)
            if patch.colour is not None:
                style = self._styles.coloured(style, patch.colour)
            stated = b' s="%d"' % style
            if patch.changes:
                return self.sheet.value_cell(*where, patch.value, stated)
            attributes = without(attributes, b"s") + stated
        return self.sheet.cell((at, attributes, body))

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


def _with_own_formula(sheet: SheetXml, body: bytes, formula: Formula) -> bytes:
    attributes, _ = sheet.child(body, b"f") or (b"", "")
    text = html.escape(shifted(formula.text, formula.shift), quote=False).encode()
    return sheet.element(b"f", without(attributes, b"t", b"si", b"ref"), text) + sheet.result(body)

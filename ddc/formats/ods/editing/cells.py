"""Colouring and changing single cells of an ods file, and storing the results of its formulas."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ddc.formats.addresses import Cell
from ddc.formats.formulas.recalculating.changes import Value
from ddc.formats.ods.content import Content, Row, cells_of, named, new_element
from ddc.formats.ods.editing.notes import add_note
from ddc.formats.ods.editing.styles import CellStyles, StyleFinder
from ddc.formats.ods.editing.values import NumberKind, write_result, write_value
from ddc.formats.xlsx.editing.cells import CellPatch
from ddc.formats.xlsx.package import Element

_STYLE = named("table:style-name")
_WIDTH_SAMPLE = 200
_CENTIMETRES_A_LETTER = 0.21
_FEWEST_LETTERS, _MOST_LETTERS = 10, 60


class _Format(NamedTuple):
    style: str
    kind: NumberKind | None


@dataclass(frozen=True)
class Touched:
    """Those of the changed cells that their user should hear of."""

    locked: set[Cell] = field(default_factory=set)
    validated: set[Cell] = field(default_factory=set)
    unlinked: set[Cell] = field(default_factory=set)  # their text was a hyperlink


class SheetEditor:
    """Changes the cells of one sheet, before any row is deleted."""

    def __init__(self, content: Content, sheet: str, styles: CellStyles, from_1904: bool) -> None:
        self._content = content
        self._sheet = sheet
        self._styles = styles
        self._from_1904 = from_1904
        self._finder = StyleFinder(content.sheets[sheet])
        # A cell that gets a formula has no value to say so until its result is known.
        self._kinds: dict[Cell, NumberKind] = {}

    def patch(self, patches: Mapping[Cell, CellPatch], notes: Mapping[Cell, str]) -> Touched:
        """Give cells their new values, colours and notes."""
        touched = Touched()
        is_protected = self._content.sheets[self._sheet].element.get(named("table:protected"))
        samples = {sample for patch in patches.values() for sample in patch.format_samples}
        formats = dict(self._formats(samples))
        for where, cell in self._content.editing(self._sheet, patches):
            patch = patches[where]
            style = old_style = self._finder.of(cell, where.column)
            if patch.changes:
                if is_protected == "true" and self._styles.is_locked(style):
                    touched.locked.add(where)
                if cell.get(named("table:content-validation-name")):
                    touched.validated.add(where)
                if cell.find("{*}p//{*}a") is not None:
                    touched.unlinked.add(where)
                models = [formats[sample] for sample in patch.format_samples]
                style, kind = self._format(_Format(style, NumberKind.of(cell)), patch, models)
                self._kinds[where] = kind or self._styles.kind_of(style)
                write_value(cell, patch.value, self._kinds[where], self._from_1904)
            style = self._styles.uncoloured(style, patch.old_colours)
            if patch.colour:
                style = self._styles.coloured(style, patch.colour)
            if style != old_style:
                cell.set(_STYLE, style)
            if where in notes:
                add_note(cell, notes[where])
        return touched

    def store_results(self, results: Mapping[Cell, Value | None]) -> None:
        """Give formulas their new results. None stores no result."""
        for where, cell in self._content.editing(self._sheet, results):
            style = self._finder.of(cell, where.column)
            # A result that was an error or a text says nothing of its cell's kind of number.
            kind = NumberKind.of(cell) or self._kinds.get(where) or self._styles.kind_of(style)
            write_result(cell, results[where], kind, self._from_1904)

    def _format(self, own: _Format, patch: CellPatch, models: Sequence[_Format]) -> _Format:
        """A number or date in a cell that held something else takes its column's format."""
        is_text = patch.value is None or type(patch.value) is str
        fits = patch.is_number and own.kind is not None and not own.kind.is_timed
        if is_text or fits or not models:
            return own
        model = Counter(models).most_common(1)[0][0]
        return _Format(self._styles.formatted_like(own.style, model.style), model.kind)

    def _formats(self, cells: Collection[Cell]) -> Iterator[tuple[Cell, _Format]]:
        for where, cell in self._content.editing(self._sheet, cells):
            yield where, _Format(self._finder.of(cell, where.column), NumberKind.of(cell))


def add_list(
    content: Content, styles: CellStyles, name: str, lines: Sequence[Sequence[object]]
) -> None:
    """Add a last sheet with a list of numbers and texts, whose first line is its header."""
    sheet = new_element("table:table")
    for column in zip(*lines[:_WIDTH_SAMPLE], strict=True):
        letters = min(max(_FEWEST_LETTERS, *(len(str(value)) for value in column)), _MOST_LETTERS)
        width = styles.add_width((letters + 2) * _CENTIMETRES_A_LETTER)
        sheet.append(new_element("table:table-column", {"table:style-name": width}))
    rows = [Row(number=k, count=1, xml=b"<table:table-row/>") for k in range(len(lines))]
    for row, element in content.editing_rows(rows):
        element.extend(_new_cells(lines[row.number]))
        for _, cell in cells_of(element) if row.number == 0 else ():
            cell.set(_STYLE, styles.bold())
    content.add_sheet(name, sheet, rows)


def _new_cells(values: Iterable[object]) -> Iterator[Element]:
    for value in values:
        cell = new_element("table:table-cell")
        # A formula is listed as the text that spells it.
        plain = value if isinstance(value, float | None) else str(value) or None
        write_result(cell, plain, NumberKind(), from_1904=False)
        yield cell

"""Taking rows or columns out of the sheets of an ods file."""

from collections.abc import Iterator

from ddc.formats.addresses import WHOLE_SHEET, Area, Cell
from ddc.formats.formulas.deletion import Cut, Deletion
from ddc.formats.ods.content import (
    NAMESPACES,
    Content,
    OdsSheet,
    cells_of,
    empty_cells,
    named,
    remove_with_empty_groups,
    single_cells,
    split_cells,
    stated_count,
    unset,
)
from ddc.formats.ods.editing.references import rewrite_references
from ddc.formats.ods.editing.styles import StyleFinder
from ddc.formats.xlsx.package import Element

_ROWS_SPANNED, _COLUMNS_SPANNED = "table:number-rows-spanned", "table:number-columns-spanned"
_DRAWN = f"{{{NAMESPACES['draw']}}}*"
_HIDDEN = named("table:visibility"), "collapse"


def delete_lines(content: Content, deletion: Deletion, emptied: Deletion) -> None:
    """Carry out a deletion that meets the file's conditions.

    The `emptied` lines stay. They lose their notes, and whole lines are hidden.
    """
    if deletion:
        rewrite_references(content, deletion)
    for name, sheet in content.sheets.items():
        for cut in emptied.cuts(name):
            _hide(content, name, cut)
        if not deletion.cuts(name):
            continue
        _shrink_merges(content, name, deletion)
        drawings = _lifted_drawings(content, name, deletion)
        for cut in deletion.cuts(name):
            if cut.of_columns:
                _delete_columns(content, sheet, cut)
            elif cut.within == WHOLE_SHEET:
                _delete_rows(sheet, cut)
            else:
                _move_cells_up(content, sheet, cut)
        for where, cell in content.editing(name, drawings):
            cell.extend(drawings[where])


def _cells_with(content: Content, sheet: str, marker: bytes) -> Iterator[tuple[Cell, Element]]:
    """Each cell with children or a merge, in the rows whose XML has the marker. To read only."""
    for row in content.sheets[sheet].rows():
        for columns, cell in cells_of(content.read(row)) if marker in row.xml else ():
            if (
                len(cell)
                or named(_ROWS_SPANNED) in cell.attrib
                or named(_COLUMNS_SPANNED) in cell.attrib
            ):
                lines = range(row.number, row.number + row.count)
                yield from ((Cell(i, j), cell) for i in lines for j in columns)


def _hide(content: Content, name: str, cut: Cut) -> None:
    noted = (where for where, _ in _cells_with(content, name, b":annotation"))
    in_cut = [where for where in noted if cut.lines_in(Area.at(where))]
    for _, cell in content.editing(name, in_cut):
        cell[:] = [child for child in cell if child.tag != named("office:annotation")]
    if cut.within != WHOLE_SHEET:
        return
    sheet = content.sheets[name]
    if cut.of_columns:
        for column in sheet.single_columns(set(cut.lines)):
            column.set(*_HIDDEN)
    else:
        for _, row in content.editing_rows(sheet.single_rows(cut.lines)):
            row.set(*_HIDDEN)


def _shrink_merges(content: Content, name: str, deletion: Deletion) -> None:
    """State each merge's new size, in the first of its cells that is left."""
    sizes: dict[Cell, tuple[int, int]] = {}
    styles: dict[Cell, str] = {}
    finder = StyleFinder(content.sheets[name])
    for (top, left), cell in _cells_with(content, name, b"-spanned"):
        size = stated_count(cell, _ROWS_SPANNED), stated_count(cell, _COLUMNS_SPANNED)
        old = Area(top=top, bottom=top + size[0] - 1, left=left, right=left + size[1] - 1)
        new, first = deletion.area(name, old), deletion.first_left(name, old)
        if new and first and size != (left_over := new.shape):
            sizes[first], styles[first] = left_over, finder.of(cell, left)
    for where, cell in content.editing(name, sizes):
        cell.tag = named("table:table-cell")
        if finder.of(cell, where.column) != styles[where]:
            cell.set(named("table:style-name"), styles[where])
        unset(cell, _ROWS_SPANNED, _COLUMNS_SPANNED)
        if sizes[where] != (1, 1):
            cell.set(named(_ROWS_SPANNED), str(sizes[where][0]))
            cell.set(named(_COLUMNS_SPANNED), str(sizes[where][1]))


def _lifted_drawings(content: Content, name: str, deletion: Deletion) -> dict[Cell, list[Element]]:
    """The charts and shapes that hang on a cell that goes, by the cell that takes its place."""
    drawings: dict[Cell, list[Element]] = {}
    for where, cell in _cells_with(content, name, b"<draw:"):
        if deletion.cell(name, where) is None and (drawn := cell.findall(_DRAWN)):
            drawings.setdefault(deletion.nearest(name, where), []).extend(drawn)
    return drawings


def _delete_rows(sheet: OdsSheet, cut: Cut) -> None:
    gone = {row.number for row in sheet.single_rows(cut.lines)}
    for run in sheet.runs:
        run[:] = [row for row in run if row.number not in gone]
    sheet.renumber()


def _move_cells_up(content: Content, sheet: OdsSheet, cut: Cut) -> None:
    """Close up a table that has something beside it. Only a few rows are trees at any time."""
    _, bottom, left, right = cut.within
    rows = sheet.single_rows(range(cut.lines[0], bottom + 1))
    gone = set(cut.lines)
    sources = (row for row in rows if row.number not in gone)

    def own_cells(row: Element) -> list[Element]:
        split_cells(row, [left, right + 1])
        return [cell for columns, cell in cells_of(row) if left <= columns.start <= right]

    for _, element in content.editing_rows(rows):
        source = next(sources, None)
        new = own_cells(content.read(source)) if source else [empty_cells(right - left + 1)]
        old = own_cells(element)
        start = element.index(old[0])
        element[start : start + len(old)] = new


def _delete_columns(content: Content, sheet: OdsSheet, cut: Cut) -> None:
    top, bottom, _, right = cut.within
    is_whole = cut.within == WHOLE_SHEET
    gone = set(cut.lines)
    finder = StyleFinder(sheet)
    sheet.split([top, bottom + 1])
    for _, row in content.editing_rows(row for row in sheet.rows() if top <= row.number <= bottom):
        if not is_whole:
            # These cells leave their columns, and so the styles that they had from those.
            moved = single_cells(row, range(cut.lines[0], right + 1))
            for column, cell in moved.items():
                cell.set(named("table:style-name"), finder.of(cell, column))
            moved[right].addnext(empty_cells(len(gone)))
        for cell in single_cells(row, gone).values():
            row.remove(cell)
        if not len(row):
            row.append(empty_cells(1))
    for column_element in sheet.single_columns(gone) if is_whole else ():
        remove_with_empty_groups(column_element)

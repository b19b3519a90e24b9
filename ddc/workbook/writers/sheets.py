"""A table with its edits and marks, as the sheet of a new workbook."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from ddc.arrays import Integers, positions_in
from ddc.formats.addresses import Cell, address
from ddc.formats.grid import Grid
from ddc.formats.xlsx.capacity import check_sheet_size
from ddc.formats.xlsx.creating.block import Block, Values, row_slices
from ddc.formats.xlsx.creating.sheets import Sheet
from ddc.formats.xlsx.creating.widths import width_of
from ddc.formats.xlsx.editing.styles import Styles
from ddc.values.shapes import NUMBER
from ddc.workbook.layout.names import lacks_first_name
from ddc.workbook.table import Table
from ddc.workbook.writers.cell_values import CleanedValues, SparseCells
from ddc.workbook.writers.edits import Edits, Mark
from ddc.workbook.writers.parquet_values import restore_types, type_readers

_COLUMN_WIDTH = 12
_WIDEST_LABELS = 40
# From the grid's columns and rows, broadcast against each other, to their values and styles.
GridCells = Callable[[Integers, Integers], tuple[Values, Integers]]


def table_cells(table: Table, edits: Edits, styles: Styles) -> GridCells:
    """Return a function that gives cells of a table's grid, with its edits and marks."""
    grid, layout = table.grid, table.layout
    source = CleanedValues(table, edits)
    cell_styles = _CellStyles(table, edits, styles)
    texts = SparseCells(_joined_prose(table) | _shifted_names(table))
    readers = type_readers(table)

    def cells(columns: Integers, rows: Integers) -> tuple[Values, Integers]:
        values = source.at(columns, rows)
        in_table = positions_in(layout.rows, rows) >= 0
        for column, read in readers.items():
            restore_types(values, np.flatnonzero((columns == column) & in_table), read)
        values.others.update(texts.among(grid.flat(columns, rows)))
        return values, cell_styles.at(columns, rows)

    return cells


def column_widths(count: int, tables: Iterable[Table]) -> dict[int, int]:
    """The pixels of a new sheet's columns. One that names a table's rows fits those names."""
    widths = dict.fromkeys(range(count), width_of(_COLUMN_WIDTH))
    for table in tables:
        if table.label_column is not None and not table.grid.transposed:
            longest = min(max(map(len, table.row_labels)) + 2, _WIDEST_LABELS)
            widths[table.file_columns[table.label_column]] = width_of(longest)
    return widths


def table_sheet(table: Table, edits: Edits, styles: Styles, notes: dict[Cell, str]) -> Sheet:
    """Return a sheet with all of a text or Parquet file, with its edits and these notes."""
    grid, layout = table.grid, table.layout
    cells = table_cells(table, edits, styles)
    dropped = layout.rows[sorted(edits.absent_rows)]
    sheet = _sheet(grid, dropped, layout.columns[sorted(edits.omitted_columns)], cells)
    widths = column_widths(len(sheet.widths), [table])
    noted = [cell for cell in notes if cell.row not in edits.dropped_rows]
    rows = layout.rows[[c.row for c in noted]]
    columns = layout.columns[[c.column for c in noted]]
    places = _after_drops(grid, rows, dropped).tolist(), grid.file_columns[columns].tolist()
    in_file = map(Cell, *(places[::-1] if grid.transposed else places))
    moved = {place: notes[cell] for place, cell in zip(in_file, noted, strict=True)}
    return replace(sheet, widths=widths, notes=moved)


def _sheet(grid: Grid, dropped: Integers, emptied: Integers, cells: GridCells) -> Sheet:
    """Lay out a grid as its file does. The `dropped` rows close up; `emptied` columns do not."""
    width, height = grid.shape
    last = grid.file_cell(height - 1, width - 1) if grid.codes.size else Cell(0, 0)
    check_sheet_size(last.row + 1, last.column + 1)
    columns = np.delete(np.arange(width), emptied)
    rows = np.delete(np.arange(height), dropped)
    places = _after_drops(grid, rows, dropped), grid.file_columns[columns]
    down, across = places[::-1] if grid.transposed else places

    def block(part: slice) -> Block:
        if grid.transposed:
            values, styles = cells(columns[part, None], rows)
        else:
            values, styles = cells(columns, rows[part, None])
        return Block(rows=down[part], values=values, styles=styles)

    def address_in_file(row: int, column: int) -> str:
        i, j = (column, row) if grid.transposed else (row, column)
        return address(*grid.file_cell(int(rows[i]), int(columns[j])))

    blocks = map(block, row_slices(len(down), len(across)))
    return Sheet(
        rows=down,
        columns=across,
        blocks=blocks,
        widths=column_widths(last.column + 1, []),
        describe_cell=address_in_file,
    )


def _after_drops(grid: Grid, rows: Integers, dropped: Integers) -> Integers:
    return np.asarray(grid.file_rows[rows] - dropped.searchsorted(rows))


class _CellStyles:
    """The style of each cell: a bold header, the column's unit, and the colour of its mark."""

    def __init__(self, table: Table, edits: Edits, styles: Styles) -> None:
        self._table = table
        self._bold = styles.bold()
        codes = [_unit_format(table, j) for j in range(len(table.names))]
        units = [styles.with_format(0, code) if code else 0 for code in codes]
        self._units = np.array(units)

        @cache
        def coloured(style: int, mark: Mark) -> int:
            return styles.coloured(style, mark.value)

        cells = edits.cells if edits.marking else []
        flat = table.flat(edit.cell for edit in cells).tolist()
        marked = (coloured(units[edit.cell.column], edit.mark) for edit in cells)
        self._marked = SparseCells(dict(zip(flat, marked, strict=True)))

    def at(self, columns: Integers, rows: Integers) -> Integers:
        grid, layout = self._table.grid, self._table.layout
        j = positions_in(layout.columns, columns)
        in_body = np.where(positions_in(layout.rows, rows) >= 0, self._units[j], 0)
        in_table = np.where(np.isin(rows, layout.header), self._bold, in_body)
        styles = np.where(j >= 0, in_table, 0).ravel()
        marked = self._marked.among(grid.flat(columns, rows))
        styles[list(marked)] = list(marked.values())
        return np.asarray(styles)


def _unit_format(table: Table, column: int) -> str | None:
    is_text = table.is_bare(column) and table.stores_text(column)
    return table.column(column).style.number_format if is_text else None


def _joined_prose(table: Table) -> dict[int, object]:
    """Put each line around a table in one cell, where spaces have cut it into words."""
    grid = table.grid
    layout = table.layout
    cells = dict[int, object]()
    if grid.line_text:
        outside = np.setdiff1d(np.arange(grid.shape[1]), np.append(layout.header, layout.rows))
        numbers = np.count_nonzero(grid.traits[:, outside] & NUMBER, axis=0)
        for row in outside[2 * numbers < len(layout.columns)].tolist():
            first, *rest = grid.flat(np.arange(grid.shape[0]), row).tolist()
            cells[first] = grid.line_text(int(grid.file_rows[row])).strip()
            cells |= dict.fromkeys(rest)
    return cells


def _shifted_names(table: Table) -> dict[int, object]:
    """Put each name over its column, where the header is one field short."""
    grid = table.grid
    layout = table.layout
    cells = dict[int, object]()
    for row in layout.header.tolist():
        if lacks_first_name(grid, layout, row):
            flat = grid.flat(np.arange(grid.shape[0]), row).tolist()
            cells |= zip(flat, [None, *grid.row_texts(row)[:-1]], strict=True)
    return cells
